using System.Runtime.InteropServices;
using Prometheus;

namespace SparkExporter.Hosting;

/// <summary>Runs every <see cref="ReloadAction"/>, on SIGHUP or when asked.</summary>
internal sealed partial class Reloader(IEnumerable<ReloadAction> actions, IMetricFactory metrics, TimeProvider time, ILogger<Reloader> log)
    : IHostedService
{
    private const int HangupSignal = 1;
    private const nint DefaultDisposition = 0;

    private readonly Gauge _succeeded = metrics.CreateGauge(
        "spark_exporter_config_last_reload_successful", "Whether the last reload, or the start, read every file.");

    private readonly Gauge _lastSuccess = metrics.CreateGauge(
        "spark_exporter_config_last_reload_success_timestamp_seconds", "When every file was last read without a fault.");

    private readonly Lock _oneAtATime = new();
    private PosixSignalRegistration? _hangup;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        Record(succeeded: true);

        // .NET installs no handler for a signal that the parent left ignored, as nohup does.
        if (!OperatingSystem.IsWindows())
            _ = SetDisposition(HangupSignal, DefaultDisposition);
        _hangup = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            Reload();
        });
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        _hangup?.Dispose();
        return Task.CompletedTask;
    }

    /// <returns>The faults; whatever had one keeps its last good state.</returns>
    public IReadOnlyList<string> Reload()
    {
        lock (_oneAtATime)
        {
            var faults = new List<string>();
            foreach (ReloadAction action in actions)
            {
                IReadOnlyList<string> own = action.Run();
                faults.AddRange(own);
                foreach (string fault in own)
                    LogFailed(action.Name, fault);
                if (own.Count == 0)
                    LogReloaded(action.Name);
            }

            Record(faults.Count == 0);
            return faults;
        }
    }

    private void Record(bool succeeded)
    {
        _succeeded.Set(succeeded ? 1 : 0);
        if (succeeded)
            _lastSuccess.SetToTimeUtc(time.GetUtcNow());
    }

    [DllImport("libc", EntryPoint = "signal")]
    private static extern nint SetDisposition(int signal, nint disposition);

    [LoggerMessage(LogLevel.Information, "Reloaded {Name}")]
    private partial void LogReloaded(string name);

    [LoggerMessage(LogLevel.Error, "Could not reload {Name}, so the last good one stays: {Fault}")]
    private partial void LogFailed(string name, string fault);
}
