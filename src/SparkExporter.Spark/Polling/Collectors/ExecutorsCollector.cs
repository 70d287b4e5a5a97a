using SparkExporter.Series;
using SparkExporter.Spark.Http;
using SparkExporter.Spark.Naming;

namespace SparkExporter.Spark.Polling;

/// <summary>Live executors and their sums, from <c>allexecutors</c>; <c>executors</c> would hide the dead.</summary>
internal sealed class ExecutorsCollector(string applicationId, bool fullDetail) : ICollector
{
    // Each one's series are built before the application's limit applies.
    private const int MaxExecutors = 20_000;

    // YARN and Kubernetes number executors from 1, a standalone Master from 0.
    private readonly int _firstId = applicationId.StartsWith("app-", StringComparison.Ordinal) ? 0 : 1;
    private Dictionary<string, ExecutorSeries> _series = [];
    private DateTimeOffset? _driverStart;

    public string Name => "executors";

    public ExecutorLedger Ledger => field ??= new(_firstId);

    /// <summary>Raised at each read, with every executor that Spark still lists.</summary>
    public event Action<ExecutorRow[]>? Read;

    public bool HasRead { get; private set; }

    /// <summary>The driver is among them.</summary>
    public IReadOnlyList<ExecutorRow> Live { get; private set; } = [];

    public IReadOnlySet<string> DeadIds { get; private set; } = new HashSet<string>();

    public bool HasNegativeCount { get; private set; }

    /// <summary>Whether another driver has taken this one's place.</summary>
    public bool IsReplaced { get; private set; }

    public async ValueTask<Failure?> CollectAsync(PollRound round)
    {
        var (rows, failure) = await round.Api.GetRowsAsync("allexecutors", ExecutorRow.Shape, maxRows: MaxExecutors);
        if (rows is null)
            return failure;

        DateTimeOffset? driverStart = Array.Find(rows, row => row.IsDriver)?.AddTime;
        IsReplaced |= driverStart is not null && _driverStart is not null && driverStart != _driverStart;
        _driverStart ??= driverStart;
        HasRead = true;
        Live = [.. rows.Where(row => row.IsActive && row.Id.Length > 0)];
        DeadIds = rows.Where(row => !row.IsActive).Select(row => row.Id).ToHashSet();
        HasNegativeCount |= Live.Any(row => row.ActiveTasks < 0);
        Ledger.Observe(rows, round.Now);
        Read?.Invoke(rows);
        return null;
    }

    public void Write(SnapshotBuilder builder, LabelBlock labels)
    {
        if (!HasRead)
            return;

        builder.Add(ExecutorMetrics.Active, labels, Live.Count(row => !row.IsDriver));
        builder.Add(ExecutorMetrics.Excluded, labels, Live.Count(row => row.IsExcluded || row.IsBlacklisted));
        builder.Add(ExecutorMetrics.Slots, labels, Live.Sum(row => (double)row.MaxTasks).IfValid());
        if (Live.All(row => row.ActiveTasks >= 0))
            builder.Add(ExecutorMetrics.ActiveTasks, labels, Live.Sum(row => (double)row.ActiveTasks));
        Ledger.Write(builder, labels);

        if (_series.Count > Live.Count)
            _series = _series.IntersectBy(Live.Select(row => row.Id), entry => entry.Key).ToDictionary();
        foreach (ExecutorRow row in Live)
        {
            if (!_series.TryGetValue(row.Id, out ExecutorSeries? series) || series.HostPort != row.HostPort)
                _series[row.Id] = series = new(row, labels);
            series.Write(builder, row, fullDetail);
        }
    }
}
