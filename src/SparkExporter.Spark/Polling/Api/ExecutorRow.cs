namespace SparkExporter.Spark.Polling;

internal sealed class ExecutorRow
{
    public const string DriverId = "driver";

    public static readonly RowShape<ExecutorRow> Shape = new(() => new(),
    [
        new("id", (ref json, row) => row.Id = json.Word(), IsRequired: true),
        new("hostPort", (ref json, row) => row.HostPort = json.Text()),
        new("isActive", (ref json, row) => row.IsActive = json.Boolean(), IsRequired: true),
        new("isExcluded", (ref json, row) => row.IsExcluded = json.Boolean()),
        new("isBlacklisted", (ref json, row) => row.IsBlacklisted = json.Boolean()),
        new("addTime", (ref json, row) => row.AddTime = json.OptionalDate()),
        new("removeTime", (ref json, row) => row.RemoveTime = json.OptionalDate()),
        new("removeReason", (ref json, row) => row.RemoveReason = json.OptionalText()),
        new("totalCores", (ref json, row) => row.TotalCores = json.Int32()),
        new("maxTasks", (ref json, row) => row.MaxTasks = json.Int32()),
        new("activeTasks", (ref json, row) => row.ActiveTasks = json.Int32()),
        new("completedTasks", (ref json, row) => row.CompletedTasks = json.Int32()),
        new("failedTasks", (ref json, row) => row.FailedTasks = json.Int32()),
        new("rddBlocks", (ref json, row) => row.RddBlocks = json.Int32()),
        new("memoryUsed", (ref json, row) => row.MemoryUsed = json.Int64()),
        new("maxMemory", (ref json, row) => row.MaxMemory = json.Int64()),
        new("diskUsed", (ref json, row) => row.DiskUsed = json.Int64()),
        new("totalDuration", (ref json, row) => row.TotalDuration = json.Int64()),
        new("totalGCTime", (ref json, row) => row.TotalGCTime = json.Int64()),
        new("totalInputBytes", (ref json, row) => row.TotalInputBytes = json.Int64()),
        new("totalShuffleRead", (ref json, row) => row.TotalShuffleRead = json.Int64()),
        new("totalShuffleWrite", (ref json, row) => row.TotalShuffleWrite = json.Int64()),
        new("peakMemoryMetrics", (ref json, row) => row.PeakMemoryMetrics = PeakMemory.Shape.ReadOptional(ref json)),
    ]);

    public string Id { get; set; } = "";

    public string HostPort { get; set; } = "";

    public bool IsActive { get; set; }

    public bool IsExcluded { get; set; }

    public bool IsBlacklisted { get; set; }

    public DateTimeOffset? AddTime { get; set; }

    public DateTimeOffset? RemoveTime { get; set; }

    public string? RemoveReason { get; set; }

    public int TotalCores { get; set; }

    public int MaxTasks { get; set; }

    public int ActiveTasks { get; set; }

    public int CompletedTasks { get; set; }

    public int FailedTasks { get; set; }

    public int RddBlocks { get; set; }

    public long MemoryUsed { get; set; }

    public long MaxMemory { get; set; }

    public long DiskUsed { get; set; }

    public long TotalDuration { get; set; }

    public long TotalGCTime { get; set; }

    public long TotalInputBytes { get; set; }

    public long TotalShuffleRead { get; set; }

    public long TotalShuffleWrite { get; set; }

    public PeakMemory? PeakMemoryMetrics { get; set; }

    public bool IsDriver => Id == DriverId;

    public string Host => HostPort.LastIndexOf(':') is > 0 and var colon ? HostPort[..colon] : HostPort;
}

internal sealed class PeakMemory
{
    public static readonly RowShape<PeakMemory> Shape = new(() => new(),
    [
        new("JVMHeapMemory", (ref json, row) => row.Heap = json.Int64()),
        new("JVMOffHeapMemory", (ref json, row) => row.NonHeap = json.Int64()),
        new("OnHeapExecutionMemory", (ref json, row) => row.Execution = json.Int64()),
        new("OnHeapStorageMemory", (ref json, row) => row.Storage = json.Int64()),
        new("DirectPoolMemory", (ref json, row) => row.Direct = json.Int64()),
        new("ProcessTreeJVMRSSMemory", (ref json, row) => row.JvmResident = json.Int64()),
        new("ProcessTreePythonRSSMemory", (ref json, row) => row.PythonResident = json.Int64()),
    ]);

    public long Heap { get; set; }

    public long NonHeap { get; set; }

    public long Execution { get; set; }

    public long Storage { get; set; }

    public long Direct { get; set; }

    public long JvmResident { get; set; }

    public long PythonResident { get; set; }
}
