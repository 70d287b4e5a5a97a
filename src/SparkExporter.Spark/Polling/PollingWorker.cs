using System.Collections.Concurrent;
using Microsoft.Extensions.Hosting;
using SparkExporter.Spark.Discovery;

namespace SparkExporter.Spark.Polling;

/// <summary>Keeps one poller running for each application that this replica owns.</summary>
internal sealed class PollingWorker(ApplicationDirectory directory, PollingContext context) : IHostedService
{
    // Steps of the golden ratio spread any number of phases evenly, without knowing that number.
    private const double PhaseStep = 0.6180339887498949;

    // Polls of a large fleet start in small groups. A thread that wakes for each reply alone costs as much as reading it.
    private const int PhasesPerInterval = 30;

    // No poll may run on discovery's thread.
    private static readonly TimeSpan ShortestDelay = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan LongestStagger = TimeSpan.FromMilliseconds(100);

    private readonly ConcurrentDictionary<WatchedApplication, Running> _running = new();
    private readonly Lock _lock = new();
    private double _phase;
    private bool _hasStopped;

    public ApplicationPoller? Find(WatchedApplication application) => _running.GetValueOrDefault(application)?.Poller;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        directory.Published += Follow;
        Follow(directory.Current);
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        directory.Published -= Follow;
        lock (_lock)
        {
            _hasStopped = true;
            return Task.WhenAll(_running.Keys.Select(Stop)).WaitAsync(cancellationToken);
        }
    }

    private void Follow(DirectoryView view)
    {
        lock (_lock)
        {
            if (_hasStopped)
                return;

            HashSet<WatchedApplication> owned = [.. view.Applications.Where(application => application.IsOwned)];
            context.AnalysisBudget.Applications = owned.Count;
            foreach (WatchedApplication ended in _running.Keys.Where(application => !owned.Contains(application)))
                _ = Stop(ended);

            // A few new applications are read at once; a whole cluster's first polls take an interval.
            WatchedApplication[] added = [.. owned.Where(application => !_running.ContainsKey(application))];
            TimeSpan stagger = TimeSpan.FromTicks(
                Math.Min(LongestStagger.Ticks, context.Options.Interval.Ticks / Math.Max(1, added.Length)));
            for (int i = 0; i < added.Length; i++)
                Start(added[i], ShortestDelay + (i * stagger));
        }
    }

    private void Start(WatchedApplication application, TimeSpan firstDelay)
    {
        _phase = (_phase + PhaseStep) % 1;
        double phase = Math.Floor(_phase * PhasesPerInterval) / PhasesPerInterval;
        var poller = new ApplicationPoller(application, context);
        var ended = new CancellationTokenSource();
        _running[application] = new(poller, ended, poller.RunAsync(firstDelay, phase, ended.Token));
    }

    private async Task Stop(WatchedApplication application)
    {
        if (!_running.TryRemove(application, out Running? running))
            return;

        using (running.Ended)
        {
            await running.Ended.CancelAsync();
            await running.Loop;
        }
    }

    private sealed record Running(ApplicationPoller Poller, CancellationTokenSource Ended, Task Loop);
}
