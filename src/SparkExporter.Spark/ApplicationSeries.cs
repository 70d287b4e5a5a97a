using SparkExporter.Series;
using SparkExporter.Spark.Discovery;
using SparkExporter.Spark.Naming;
using SparkExporter.Spark.Polling;
using SparkExporter.Spark.Pushes;

namespace SparkExporter.Spark;

/// <summary>Puts an application's polled and pushed series together for a scrape, each quantity once and within the limits.</summary>
internal sealed class ApplicationSeries(PollingContext context)
{
    private static readonly Dictionary<string, Column> FailureColumns = Enum.GetValues<Http.FailureReason>()
        .Select(reason => new Http.Failure(reason, "").Label)
        .ToDictionary(label => label, label => ApplicationMetrics.PollFailure.With("reason", label));

    private static readonly PolledState NothingPolled = new();

    private Snapshot _health = Snapshot.Empty;
    private Snapshot _pushed = Snapshot.Empty;
    private ExportTerms? _terms;
    private (ApplicationListing Listing, string? Version, Column Column)? _info;

    public int PushedSeries => _pushed.Count;

    public int PushedRefused { get; private set; }

    public int PushedDerived { get; private set; }

    /// <summary>How many series it would have without the limits.</summary>
    public int Demand { get; private set; }

    /// <param name="polled">The application and its state, if this replica polls it.</param>
    /// <param name="isPolled">Whether polling, here or on another shard, supplies what it can.</param>
    public void Collect(List<Snapshot> snapshots, (WatchedApplication Application, PolledState State)? polled, PushGroup? pushes, bool isPolled)
    {
        PolledState read = polled?.State ?? NothingPolled;
        BuildPushed(pushes, isPolled, Math.Max(0, context.Budget.Limit - read.SeriesCount));
        Demand = read.SeriesCount + read.SeriesRefused + _pushed.Count + _pushed.Refused;
        if (polled is var (application, state))
            snapshots.Add(BuildHealth(application, state));
        foreach (Snapshot snapshot in (ReadOnlySpan<Snapshot>)[read.Series, read.ExecutorSeries, _pushed])
        {
            if (snapshot.Count > 0)
                snapshots.Add(snapshot);
        }
    }

    private void BuildPushed(PushGroup? pushes, bool isPolled, int limit)
    {
        (PushedRefused, PushedDerived) = (0, 0);
        if (pushes is null)
        {
            _pushed = Snapshot.Empty;
            return;
        }

        if (_terms?.IsPolled != isPolled)
            _terms = new(pushes.Labels, isPolled, context.Options.FullDetail, context.Names);

        // A driver pushes the very registry that its /metrics/json shows.
        SnapshotBuilder builder = SnapshotBuilder.ForThread();
        foreach (PushedProcess process in pushes.Processes.Where(process => !(isPolled && process.IsDriver)))
        {
            ExportPlan plan = process.Write(builder, _terms);
            PushedRefused += plan.Refused;
            PushedDerived += plan.DerivedMetrics;
        }

        _pushed = builder.Build(_pushed, limit);
        context.Counters.RefusedPerExecutor.Inc(PushedRefused);
        context.CountRefused(_pushed.Refused);
        PushedRefused += _pushed.Refused;
    }

    private Snapshot BuildHealth(WatchedApplication application, PolledState state)
    {
        SnapshotBuilder builder = SnapshotBuilder.ForThread();
        LabelBlock labels = application.Labels;
        builder.Add(Info(application.Listing, state.Version), labels, 1);
        if (state.IsUp is { } isUp)
            builder.Add(ApplicationMetrics.Up, labels, isUp ? 1 : 0);
        if (state is { IsUp: false, Failure: { } failure })
            builder.Add(FailureColumns[failure.Label], labels, 1);
        if (state.ReadAt is { } readAt)
            builder.Add(ApplicationMetrics.DataAge, labels, Math.Round(context.Time.GetElapsedTime(readAt).TotalSeconds, 3));
        if (state.PollDuration is { } duration)
            builder.Add(ApplicationMetrics.PollDuration, labels, Math.Round(duration.TotalSeconds, 3));
        if (state.SeriesRefused + PushedRefused is > 0 and var refused)
            builder.Add(ApplicationMetrics.SeriesRefused, labels, refused);
        return _health = builder.Build(_health);
    }

    private Column Info(ApplicationListing listing, string? version)
    {
        if (_info is not { } info || !ReferenceEquals(info.Listing, listing) || info.Version != version)
        {
            _info = info = (listing, version, ApplicationMetrics.Info
                .With("user", listing.User)
                .With("queue", listing.Queue)
                .With("tags", string.Join(',', listing.Tags))
                .With("source", listing.Source)
                .With("spark_version", version)
                .With("ui_url", listing.UiUrl?.AbsoluteUri));
        }

        return info.Column;
    }
}
