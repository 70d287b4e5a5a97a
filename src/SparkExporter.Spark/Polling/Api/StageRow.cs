namespace SparkExporter.Spark.Polling;

/// <summary>The nullable numbers are those that Spark 2.4 leaves out.</summary>
internal sealed class StageRow : INumberedRow
{
    public static readonly RowShape<StageRow> Shape = new(() => new(),
    [
        new("stageId", (ref json, row) => row.Id = json.Int32(), IsRequired: true),
        new("attemptId", (ref json, row) => row.AttemptId = json.Int32()),
        new("status", (ref json, row) => row.Status = json.Word(), IsRequired: true),
        new("name", (ref json, row) => row.Name = json.Text()),
        new("failureReason", (ref json, row) => row.FailureReason = json.OptionalText()),
        new("submissionTime", (ref json, row) => row.SubmissionTime = json.OptionalDate()),
        new("firstTaskLaunchedTime", (ref json, row) => row.FirstTaskLaunchedTime = json.OptionalDate()),
        new("completionTime", (ref json, row) => row.CompletionTime = json.OptionalDate()),
        new("numTasks", (ref json, row) => row.NumTasks = json.Int32()),
        new("numActiveTasks", (ref json, row) => row.NumActiveTasks = json.Int32()),
        new("numCompleteTasks", (ref json, row) => row.NumCompleteTasks = json.Int32()),
        new("numFailedTasks", (ref json, row) => row.NumFailedTasks = json.Int32()),
        new("numKilledTasks", (ref json, row) => row.NumKilledTasks = json.Int32()),
        new("numCompletedIndices", (ref json, row) => row.NumCompletedIndices = json.Int32()),
        new("executorRunTime", (ref json, row) => row.ExecutorRunTime = json.Int64()),
        new("executorCpuTime", (ref json, row) => row.ExecutorCpuTime = json.Int64()),
        new("jvmGcTime", (ref json, row) => row.JvmGcTime = json.OptionalInt64()),
        new("executorDeserializeTime", (ref json, row) => row.ExecutorDeserializeTime = json.OptionalInt64()),
        new("resultSerializationTime", (ref json, row) => row.ResultSerializationTime = json.OptionalInt64()),
        new("shuffleFetchWaitTime", (ref json, row) => row.ShuffleFetchWaitTime = json.OptionalInt64()),
        new("shuffleWriteTime", (ref json, row) => row.ShuffleWriteTime = json.OptionalInt64()),
        new("resultSize", (ref json, row) => row.ResultSize = json.OptionalInt64()),
        new("memoryBytesSpilled", (ref json, row) => row.MemoryBytesSpilled = json.Int64()),
        new("diskBytesSpilled", (ref json, row) => row.DiskBytesSpilled = json.Int64()),
        new("inputBytes", (ref json, row) => row.InputBytes = json.Int64()),
        new("inputRecords", (ref json, row) => row.InputRecords = json.Int64()),
        new("outputBytes", (ref json, row) => row.OutputBytes = json.Int64()),
        new("outputRecords", (ref json, row) => row.OutputRecords = json.Int64()),
        new("shuffleReadBytes", (ref json, row) => row.ShuffleReadBytes = json.Int64()),
        new("shuffleReadRecords", (ref json, row) => row.ShuffleReadRecords = json.Int64()),
        new("shuffleWriteBytes", (ref json, row) => row.ShuffleWriteBytes = json.Int64()),
        new("shuffleWriteRecords", (ref json, row) => row.ShuffleWriteRecords = json.Int64()),
    ]);

    public int Id { get; set; }

    public int AttemptId { get; set; }

    public string Status { get; set; } = "";

    public string Name { get; set; } = "";

    public string? FailureReason { get; set; }

    public DateTimeOffset? SubmissionTime { get; set; }

    public DateTimeOffset? FirstTaskLaunchedTime { get; set; }

    public DateTimeOffset? CompletionTime { get; set; }

    public int NumTasks { get; set; }

    public int NumActiveTasks { get; set; }

    public int NumCompleteTasks { get; set; }

    public int NumFailedTasks { get; set; }

    public int NumKilledTasks { get; set; }

    public int NumCompletedIndices { get; set; }

    public long ExecutorRunTime { get; set; }

    public long ExecutorCpuTime { get; set; }

    public long? JvmGcTime { get; set; }

    public long? ExecutorDeserializeTime { get; set; }

    public long? ResultSerializationTime { get; set; }

    public long? ShuffleFetchWaitTime { get; set; }

    public long? ShuffleWriteTime { get; set; }

    public long? ResultSize { get; set; }

    public long MemoryBytesSpilled { get; set; }

    public long DiskBytesSpilled { get; set; }

    public long InputBytes { get; set; }

    public long InputRecords { get; set; }

    public long OutputBytes { get; set; }

    public long OutputRecords { get; set; }

    public long ShuffleReadBytes { get; set; }

    public long ShuffleReadRecords { get; set; }

    public long ShuffleWriteBytes { get; set; }

    public long ShuffleWriteRecords { get; set; }

    /// <summary>The ledger's count of how often it has read this attempt since it ended.</summary>
    public int ReadsAfterEnd { get; set; }

    public bool IsActive => Status == "ACTIVE";

    public bool HasEnded => Status is "COMPLETE" or "FAILED";

    public bool IsSkipped => Status == "SKIPPED";

    /// <summary>Speculative and cancelled tasks go on ending after their stage has.</summary>
    public bool IsOpen => !(HasEnded || IsSkipped) || NumActiveTasks > 0;

    public int PendingTasks => Math.Max(0, NumTasks - NumCompletedIndices - Math.Max(0, NumActiveTasks));
}
