namespace SparkExporter.Spark.Polling;

/// <summary>A job or a stage attempt: Spark numbers both from 0, and lists them newest first.</summary>
internal interface INumberedRow
{
    int Id { get; }

    int AttemptId { get; }

    /// <summary>Whether its numbers may still change.</summary>
    bool IsOpen { get; }
}

internal sealed class JobRow : INumberedRow
{
    public static readonly RowShape<JobRow> Shape = new(() => new(),
    [
        new("jobId", (ref json, row) => row.Id = json.Int32(), IsRequired: true),
        new("status", (ref json, row) => row.Status = json.Word(), IsRequired: true),
        new("name", (ref json, row) => row.Name = json.OptionalText()),
        new("description", (ref json, row) => row.Description = json.OptionalText()),
        new("submissionTime", (ref json, row) => row.SubmissionTime = json.OptionalDate()),
        new("completionTime", (ref json, row) => row.CompletionTime = json.OptionalDate()),
        new("stageIds", (ref json, row) => row.StageIds = json.Int32s()),
        new("numTasks", (ref json, row) => row.NumTasks = json.Int32()),
        new("numCompletedTasks", (ref json, row) => row.NumCompletedTasks = json.Int32()),
        new("numCompletedIndices", (ref json, row) => row.NumCompletedIndices = json.Int32()),
        new("numSkippedTasks", (ref json, row) => row.NumSkippedTasks = json.Int32()),
        new("numFailedTasks", (ref json, row) => row.NumFailedTasks = json.Int32()),
        new("numSkippedStages", (ref json, row) => row.NumSkippedStages = json.Int32()),
        new("numFailedStages", (ref json, row) => row.NumFailedStages = json.Int32()),
    ]);

    public int Id { get; set; }

    public string Status { get; set; } = "";

    public string? Name { get; set; }

    public string? Description { get; set; }

    public DateTimeOffset? SubmissionTime { get; set; }

    public DateTimeOffset? CompletionTime { get; set; }

    public int[] StageIds { get; set; } = [];

    public int NumTasks { get; set; }

    public int NumCompletedTasks { get; set; }

    /// <summary>Counts a task that succeeded twice only once.</summary>
    public int NumCompletedIndices { get; set; }

    public int NumSkippedTasks { get; set; }

    public int NumFailedTasks { get; set; }

    public int NumSkippedStages { get; set; }

    public int NumFailedStages { get; set; }

    public int AttemptId => 0;

    public bool IsOpen => Status is not ("SUCCEEDED" or "FAILED");

    public bool HasFailed => Status == "FAILED";
}

internal sealed class SqlRow
{
    public static readonly RowShape<SqlRow> Shape = new(() => new(),
    [
        new("id", (ref json, row) => row.Id = json.Int32(), IsRequired: true),
        new("status", (ref json, row) => row.Status = json.Word(), IsRequired: true),
        new("description", (ref json, row) => row.Description = json.OptionalText()),
        new("submissionTime", (ref json, row) => row.SubmissionTime = json.OptionalDate()),
        new("duration", (ref json, row) => row.Duration = json.Int64()),
    ]);

    public int Id { get; set; }

    public string Status { get; set; } = "";

    public string? Description { get; set; }

    public DateTimeOffset? SubmissionTime { get; set; }

    /// <summary>Milliseconds; so far, while it runs.</summary>
    public long Duration { get; set; }

    public DateTimeOffset? End => SubmissionTime?.AddMilliseconds(Math.Clamp(Duration, 0, uint.MaxValue));

    public bool IsRunning => Status == "RUNNING";

    public bool HasFailed => Status == "FAILED";
}
