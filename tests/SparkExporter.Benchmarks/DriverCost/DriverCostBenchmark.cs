using System.Diagnostics;
using SparkExporter.TestKit;
using SparkExporter.TestKit.Spark;
using SparkExporter.TestKit.Yarn;

namespace SparkExporter.Benchmarks.DriverCost;

/// <summary>
/// What polling at default settings costs a real driver. Two drivers with default JVM settings do the same work side by side, and
/// one is polled through Hadoop's real proxy. The cost is its web threads' CPU, plus what it spends on GC and JIT beyond its twin.
/// </summary>
internal sealed class DriverCostBenchmark(SparkApplication polled, SparkApplication control, StandInResourceManager manager) : IDisposable
{
    private const int JobsBeforeEviction = 333;
    private const double SecondsBetweenJobs = 0.6;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(15);

    // The JVM compiles the code that a new kind of request runs, once. That is reported apart from the lasting cost.
    private static readonly TimeSpan WarmUp = TimeSpan.FromMinutes(2);

    private readonly JvmCpuMeter _polledCpu = new(polled.DriverJvmId);
    private readonly JvmCpuMeter _controlCpu = new(control.DriverJvmId);
    private readonly Report _report = new();

    public static async Task<Report> RunAsync(TimeSpan window)
    {
        Report.Progress("Starting two drivers");
        using var logs = new TempFolder();
        await using var proxy = await YarnProxy.StartAsync(SparkInstall.Of("3.5"));
        await using var polled = await SparkApplication.StartAsync(Options("application_1700000000000_0001"));
        await using var control = await SparkApplication.StartAsync(Options("application_1700000000000_0002"));

        // The stand-in's proxy goes in front of the real one, to count requests.
        await using var manager = await StandInResourceManager.StartAsync();
        manager.Cluster.Submit("polled", polled.Id).Run(new Uri(proxy.Url, $"proxy/{polled.Id}/"));

        using var benchmark = new DriverCostBenchmark(polled, control, manager);
        return await benchmark.RunCasesAsync(window, logs);

        SparkOptions Options(string id) => new("many-stages")
        {
            Id = id,
            Executors = 0,
            Proxy = proxy,
            DriverJvm = [],
            Settings =
            {
                ["spark.sql.adaptive.enabled"] = "false",
                ["spark.eventLog.enabled"] = "true",
                ["spark.eventLog.dir"] = logs.Root,
                ["spark.eventLog.compress"] = "false",
                ["spark.eventLog.rolling.enabled"] = "false",
            },
        };
    }

    public void Dispose()
    {
        _polledCpu.Dispose();
        _controlCpu.Dispose();
    }

    private async Task<Report> RunCasesAsync(TimeSpan window, TempFolder logs)
    {
        Report.Progress("Running 999 stages");
        var workload = Repository.Path("tests", "SparkExporter.Benchmarks", "DriverCost", "workload.py");
        await Task.WhenAll(polled.LoadAsync(workload), control.LoadAsync(workload));
        await RunJobsAsync(JobsBeforeEviction, 0);

        Report.Progress("First polls");
        await using var exporter = await ExporterProcess.StartAsync($"--yarn.url={manager.Url}");
        var first = await MeasureAsync(() => Task.Delay(WarmUp));
        DescribeWarmUp("The first polls, which read 999 stages and compile Spark's REST API", first);

        Report.Progress("Idle");
        var minutes = new List<double>();
        var idle = await MeasureAsync(() => WaitNotingEachMinuteAsync(window, minutes));
        Describe("Idle with 999 stages", idle, targetPercent: 1);
        _report.Add("Idle: percent of a core, minute by minute", string.Join(", ", minutes.Select(percent => $"{percent:0.00}")));
        _report.Add("Idle: requests a round", $"{idle.RequestsPerRound:0.0}", "at most 4", idle.RequestsPerRound <= 4);

        Report.Progress("Five stages a second");
        DescribeWarmUp("The first busy polls", await MeasureAsync(() => RunPacedJobsAsync(WarmUp)));
        var pace = 0.0;
        var busy = await MeasureAsync(async () => pace = await RunPacedJobsAsync(window));
        Describe($"Finishing {pace:0.0} stages a second, past eviction", busy, targetPercent: 2);
        _report.Add("Busy: requests a round", $"{busy.RequestsPerRound:0.0}");

        Report.Progress("Comparing totals");
        await Task.Delay(3 * Interval);
        var page = await exporter.ScrapeAsync();
        Dispose();
        await polled.StopAsync();
        CompareTotals(new EventLogTotals(Directory.GetFiles(logs.Root, polled.Id + "*").Single()), page);
        return _report;
    }

    private void CompareTotals(EventLogTotals log, MetricsPage page)
    {
        var (differences, missed) = (log.DifferencesFrom(page), page.Value("spark_app_missed_stages_total"));
        var isAccountedFor = missed > 0 && page.Sum("spark_app_stages_total") + missed == log.Stages;
        _report.Add(
            $"{log.Count} totals against the event log's {log.Stages:N0} stages",
            $"{(differences.Count == 0 ? "all equal" : string.Join("; ", differences))}; {missed} stages missed",
            "equal, or missed stages counted",
            differences.Count == 0 || isAccountedFor);
    }

    private void Describe(string name, Cost cost, double targetPercent)
    {
        double Percent(double seconds) => 100 * seconds / cost.Elapsed.TotalSeconds;

        var (web, collector, compiler) = (Percent(cost.Extra.Web), Percent(cost.Extra.Collector), Percent(cost.Extra.Compiler));
        _report.Add(
            name,
            $"{Percent(cost.CpuSeconds):0.00}% of a core (web threads {web:0.00}, GC {collector:+0.00;-0.00}, JIT {compiler:+0.00;-0.00})",
            $"under {targetPercent}%",
            Percent(cost.CpuSeconds) < targetPercent);
    }

    private void DescribeWarmUp(string name, Cost cost) =>
        _report.Add(name, $"{cost.CpuSeconds:0.0} s of CPU in {cost.Elapsed.TotalSeconds:0} s (web threads {cost.Extra.Web:0.0} s)");

    /// <summary>The compiler works in bursts, so only the course over time tells its tail from the lasting cost.</summary>
    private async Task WaitNotingEachMinuteAsync(TimeSpan length, List<double> percentOfCore)
    {
        var minute = TimeSpan.FromMinutes(1);
        for (var left = length; left > TimeSpan.Zero; left -= minute)
        {
            var before = ReadExtraCpu();
            var step = left < minute ? left : minute;
            await Task.Delay(step);
            percentOfCore.Add(100 * new Cost(ReadExtraCpu() - before, step, 0).CpuSeconds / step.TotalSeconds);
        }
    }

    private JvmCpu ReadExtraCpu() => _polledCpu.Read() - _controlCpu.Read();

    private Task<double> RunPacedJobsAsync(TimeSpan length) =>
        RunJobsAsync((int)(length.TotalSeconds / SecondsBetweenJobs), SecondsBetweenJobs);

    private async Task<double> RunJobsAsync(int jobs, double secondsApart)
    {
        var (step, length) = ($"run_jobs(spark, {jobs}, {secondsApart})", TimeSpan.FromSeconds(jobs * secondsApart));
        return (await Task.WhenAll(polled.RunAsync(step, length), control.RunAsync(step, length)))[0].GetDouble();
    }

    private async Task<Cost> MeasureAsync(Func<Task> work)
    {
        manager.Server.ClearRequests();
        var (clock, before) = (Stopwatch.StartNew(), ReadExtraCpu());
        await work();
        var requests = manager.Requests.Count(request => request.Path.StartsWith("/proxy/", StringComparison.Ordinal));
        return new Cost(ReadExtraCpu() - before, clock.Elapsed, requests / (clock.Elapsed / Interval));
    }

    private sealed record Cost(JvmCpu Extra, TimeSpan Elapsed, double RequestsPerRound)
    {
        /// <summary>Where the twin happened to spend more, polling gets no credit.</summary>
        public double CpuSeconds => Extra.Web + Math.Max(0, Extra.Collector) + Math.Max(0, Extra.Compiler);
    }
}
