using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Prometheus;
using SparkExporter.Series;
using SparkExporter.Spark.Discovery;
using SparkExporter.Spark.Polling;
using SparkExporter.Spark.Pushes;

namespace SparkExporter.Spark;

/// <summary>Polls the applications that discovery finds, names what they push, and gives their series to scrapes.</summary>
public sealed class ApplicationMonitor : IHostedService, ISnapshotSource, IPathNamer
{
    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(30);

    private readonly ApplicationDirectory _directory;
    private readonly PollingContext _context;
    private readonly PollingWorker _polling;
    private readonly PushStore _pushes;
    private readonly ListenerGauges _listeners;
    private readonly Lock _collecting = new();
    private volatile Dictionary<LabelBlock, ApplicationSeries> _series = [];
    private Snapshot _listenerSeries = Snapshot.Empty;
    private System.Threading.ITimer? _sweeper;

    public ApplicationMonitor(
        ApplicationDirectory directory, MonitorOptions options, TimeProvider time, IMetricFactory metrics, ILogger<ApplicationMonitor> logger,
        TaskFeed.FeedHub? feed = null)
    {
        _directory = directory;
        _context = new(options, time, new(metrics), logger) { Feed = feed };
        _polling = new(directory, _context);
        _pushes = new(directory, _context, StateOf);
        _listeners = new(_context);
    }

    /// <summary>The names that <see cref="MonitorOptions.DisabledCollectors"/> may hold.</summary>
    public static IReadOnlyList<string> OptionalCollectors => DriverAttempt.OptionalCollectors;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        await _polling.StartAsync(cancellationToken);
        _directory.Published += Sweep;
        _sweeper = _context.Time.CreateTimer(_ => Sweep(_directory.Current), null, TimeSpan.Zero, SweepInterval);
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        _directory.Published -= Sweep;
        _sweeper?.Dispose();
        return _polling.StopAsync(cancellationToken);
    }

    public IPathCursor CreateCursor() => new PushCursor(_pushes, _listeners);

    /// <summary>The applications that this replica polls.</summary>
    public IReadOnlyList<ApplicationStatus> Statuses() =>
        [.. _directory.Current.Applications.Where(application => application.IsOwned).Select(StatusOf)];

    public void Collect(List<Snapshot> snapshots)
    {
        lock (_collecting)
        {
            int first = snapshots.Count;
            Sweep(_directory.Current);
            CollectApplications(snapshots);

            SnapshotBuilder builder = SnapshotBuilder.ForThread();
            _listeners.Write(builder);
            snapshots.Add(_listenerSeries = builder.Build(_listenerSeries));
            _context.Counters.Series.Set(snapshots.Skip(first).Sum(snapshot => snapshot.Count));
        }
    }

    internal ApplicationPoller? PollerOf(WatchedApplication application) => _polling.Find(application);

    private void CollectApplications(List<Snapshot> snapshots)
    {
        Dictionary<LabelBlock, PushGroup> pushes = _pushes.Groups().ToDictionary(group => group.Labels);
        Dictionary<LabelBlock, ApplicationSeries> series = new(_series.Count);
        int derived = 0;
        foreach (WatchedApplication application in _directory.Current.Applications.Where(application => application.IsOwned))
        {
            // The state is read once, so that polled and pushed series agree on who owns what.
            PolledState state = StateOf(application) ?? new();
            pushes.Remove(application.Labels, out PushGroup? group);
            Next(application.Labels)?.Collect(snapshots, (application, state), group, IsPolled(application, state));
            derived += state.DerivedMetrics;
        }

        foreach (PushGroup group in pushes.Values)
        {
            bool isPolled = group.Candidates.Count > 0 && group.Candidates.All(application => IsPolled(application, StateOf(application)));
            Next(group.Labels)?.Collect(snapshots, null, group, isPolled);
        }

        _series = series;
        _context.Budget.Rebalance(series.Values.Select(application => application.Demand));
        _context.Counters.Derived.Set(derived + series.Values.Sum(application => application.PushedDerived));

        ApplicationSeries? Next(LabelBlock labels) =>
            series.TryAdd(labels, _series.GetValueOrDefault(labels) ?? new(_context)) ? series[labels] : null;
    }

    // Ownership does not follow each failed poll: pushed counters lag polled ones, and a step back is a spike in rate().
    // Pushes take over only for a driver that has never been read, which another shard could not know.
    private bool IsPolled(WatchedApplication application, PolledState? state) =>
        state?.Series.Count > 0 || (application.Listing.Driver is not null && (state?.IsUnreadable != true || _context.Options.IsSharded));

    private PolledState? StateOf(WatchedApplication application) => PollerOf(application)?.State;

    private ApplicationStatus StatusOf(WatchedApplication application)
    {
        PolledState state = StateOf(application) ?? new();
        ApplicationSeries? series = _series.GetValueOrDefault(application.Labels);
        TimeSpan? AgeOf(long? timestamp) => timestamp is { } at ? _context.Time.GetElapsedTime(at) : null;
        return new(
            application,
            state.IsUp,
            state.Failure,
            AgeOf(state.ReadAt),
            state.Version,
            state.SeriesCount + (series?.PushedSeries ?? 0),
            state.SeriesRefused + (series?.PushedRefused ?? 0),
            state.DerivedMetrics + (series?.PushedDerived ?? 0),
            AgeOf(state.AnalysedAt) is { } age && age > _context.Options.StaleAfter ? state.Analysis?.Expire(age) : state.Analysis);
    }

    private void Sweep(DirectoryView view)
    {
        _pushes.Refresh();
        _listeners.RemoveExpired();
        _context.Counters.Abandoned.Set(_context.Gates.Abandoned);
    }
}
