namespace SparkExporter.Spark.Polling;

internal sealed class TaskRow
{
    public static readonly RowShape<TaskRow> Shape = new(() => new(),
    [
        new("taskId", (ref json, row) => row.TaskId = json.Int64()),
        new("index", (ref json, row) => row.Index = json.Int32()),
        new("status", (ref json, row) => row.Status = json.Word()),
        new("launchTime", (ref json, row) => row.LaunchTime = json.OptionalDate()),
        new("duration", (ref json, row) => row.Duration = json.OptionalInt64()),
        new("executorId", (ref json, row) => row.ExecutorId = json.Word()),
        new("host", (ref json, row) => row.Host = json.Text()),
        new("taskLocality", (ref json, row) => row.TaskLocality = json.Word()),
        new("speculative", (ref json, row) => row.Speculative = json.Boolean()),
        new("errorMessage", (ref json, row) => row.ErrorMessage = json.OptionalText()),
        new("taskMetrics", (ref json, row) => row.TaskMetrics = TaskRowMetrics.Shape.ReadOptional(ref json)),
    ]);

    public long TaskId { get; set; }

    public int Index { get; set; }

    public string Status { get; set; } = "";

    public DateTimeOffset? LaunchTime { get; set; }

    public long? Duration { get; set; }

    public string ExecutorId { get; set; } = "";

    public string Host { get; set; } = "";

    public string TaskLocality { get; set; } = "";

    public bool Speculative { get; set; }

    public string? ErrorMessage { get; set; }

    public TaskRowMetrics? TaskMetrics { get; set; }
}

internal sealed class TaskRowMetrics
{
    public static readonly RowShape<TaskRowMetrics> Shape = new(() => new(),
    [
        new("executorRunTime", (ref json, row) => row.ExecutorRunTime = json.Int64()),
        new("executorCpuTime", (ref json, row) => row.ExecutorCpuTime = json.Int64()),
        new("jvmGcTime", (ref json, row) => row.JvmGcTime = json.Int64()),
        new("inputMetrics", (ref json, row) => row.InputMetrics = TaskReads.Shape.ReadOptional(ref json)),
        new("shuffleReadMetrics", (ref json, row) => row.ShuffleReadMetrics = TaskReads.Shape.ReadOptional(ref json)),
    ]);

    public long ExecutorRunTime { get; set; }

    public long ExecutorCpuTime { get; set; }

    public long JvmGcTime { get; set; }

    public TaskReads? InputMetrics { get; set; }

    public TaskReads? ShuffleReadMetrics { get; set; }

    public long ReadBytes =>
        (InputMetrics?.BytesRead ?? 0) + (ShuffleReadMetrics?.LocalBytesRead ?? 0) + (ShuffleReadMetrics?.RemoteBytesRead ?? 0);
}

/// <summary>Input has the first of these, and a shuffle the others.</summary>
internal sealed class TaskReads
{
    public static readonly RowShape<TaskReads> Shape = new(() => new(),
    [
        new("bytesRead", (ref json, row) => row.BytesRead = json.Int64()),
        new("localBytesRead", (ref json, row) => row.LocalBytesRead = json.Int64()),
        new("remoteBytesRead", (ref json, row) => row.RemoteBytesRead = json.Int64()),
    ]);

    public long BytesRead { get; set; }

    public long LocalBytesRead { get; set; }

    public long RemoteBytesRead { get; set; }
}

/// <summary>One value for each quantile that was asked for.</summary>
internal sealed class TaskSummary
{
    public double[] ExecutorRunTime { get; set; } = [];
}
