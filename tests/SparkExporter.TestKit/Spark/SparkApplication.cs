using System.Text.Json;

namespace SparkExporter.TestKit.Spark;

/// <summary>A real Spark driver with a YARN application id, its executor processes, and a way to run Python in it step by step.</summary>
public sealed class SparkApplication : IAsyncDisposable
{
    private static readonly TimeSpan StepDeadline = TimeSpan.FromMinutes(5);

    // What spark-submit opens for a driver on Java 17. Java 8 ignores the options.
    private static readonly string[] OpenedPackages =
        ["java.lang", "java.lang.invoke", "java.io", "java.net", "java.nio", "java.util", "java.util.concurrent", "sun.nio.ch", "sun.util.calendar"];

    private readonly Dictionary<string, ChildProcess> _executors = [];
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });
    private readonly int _rpcPort = FreePort.Next();
    private string _classPath = "";
    private int _steps;

    private SparkApplication(SparkOptions options) => Options = options;

    public SparkOptions Options { get; }

    public string Id => Options.Id;

    /// <summary>The driver's own address.</summary>
    public Uri UiUrl { get; } = new($"http://127.0.0.1:{FreePort.Next()}/");

    /// <summary>The working directory of the driver and the executors.</summary>
    public TempFolder Folder { get; } = new();

    /// <summary>The Python process. Its output includes the driver JVM's.</summary>
    public ChildProcess Driver { get; private set; } = null!;

    public int DriverJvmId { get; private set; }

    /// <summary>Returns once the executors have registered.</summary>
    public static async Task<SparkApplication> StartAsync(SparkOptions options)
    {
        var application = new SparkApplication(options);
        try
        {
            await application.StartDriverAsync();
            await Task.WhenAll(Enumerable.Range(0, options.Executors).Select(_ => application.AddExecutorAsync()));
            return application;
        }
        catch
        {
            await application.DisposeAsync();
            throw;
        }
    }

    /// <summary>Runs Python in the driver, with <c>spark</c> and <c>sc</c> in scope, and returns the value of its last expression.</summary>
    /// <remarks>Steps run one after another, and what one defines the next can use. A planned length extends the deadline.</remarks>
    public async Task<JsonElement> RunAsync(string code, TimeSpan plannedLength = default)
    {
        var id = Interlocked.Increment(ref _steps);
        lock (Driver.Input)
            Driver.Input.WriteLine(JsonSerializer.Serialize(new { id, code }));

        var reply = JsonElement.Parse((await Driver.WaitForLineAsync($"@@{id} ", plannedLength + StepDeadline)).Split(' ', 2)[1]);
        return reply.TryGetProperty("error", out var error) ? throw new InvalidOperationException(error.GetString()) : reply.GetProperty("value");
    }

    /// <summary>Runs a Python file as one step, usually to define the functions of a workload.</summary>
    public async Task LoadAsync(string file) => await RunAsync(await File.ReadAllTextAsync(file));

    /// <summary>What Spark itself reports, such as "allexecutors" or "/metrics/json/". A path without a leading slash is the application's.</summary>
    public async Task<JsonElement> GetAsync(string path)
    {
        var root = Options.Proxy is { } proxy ? new Uri(proxy.Url, $"proxy/{Id}/") : UiUrl;
        var relative = path.StartsWith('/') ? path[1..] : $"api/v1/applications/{Id}/{path}";
        return JsonElement.Parse(await _http.GetStringAsync(new Uri(root, relative)));
    }

    /// <summary>Starts one more executor process and returns its id once it has registered.</summary>
    public async Task<string> AddExecutorAsync()
    {
        var id = $"{_executors.Count + 1}";
        var executor = _executors[id] = ChildProcess.Start(
            Options.Install.JavaProgram("java"),
            [
                "-Xmx512m", .. SparkInstall.CheapJvm, $"-Djava.io.tmpdir={Folder.Root}", "-XX:+IgnoreUnrecognizedVMOptions",
                .. OpenedPackages.Select(package => $"--add-opens=java.base/{package}=ALL-UNNAMED"),
                "-cp", $"{_classPath}:{Options.Install.ClassPath}", "org.apache.spark.executor.CoarseGrainedExecutorBackend",
                "--driver-url", $"spark://CoarseGrainedScheduler@127.0.0.1:{_rpcPort}", "--executor-id", id,
                "--hostname", "127.0.0.1", "--cores", $"{Options.ExecutorCores}", "--app-id", Id,
            ],
            Options.Install.Variables,
            Folder.Root);
        await executor.WaitUntilAsync(() => HasExecutorAsync(id), "registration", StepDeadline);
        return id;
    }

    /// <summary>Kills an executor process and waits until the driver has noticed.</summary>
    public async Task KillExecutorAsync(string id)
    {
        await _executors[id].DisposeAsync();
        await Driver.WaitUntilAsync(async () => !await HasExecutorAsync(id), $"loss of executor {id}");
    }

    /// <summary>Freezes the driver's JVM as an endless garbage collection would: connections open, and nothing answers.</summary>
    public void Freeze() => ChildProcess.Send(DriverJvmId, Signal.Stop);

    public void Thaw() => ChildProcess.Send(DriverJvmId, Signal.Continue);

    /// <summary>Ends the application cleanly, which also completes its event log.</summary>
    public async Task StopAsync()
    {
        Driver.Input.Close();
        await Driver.WaitForExitAsync();
        await Task.WhenAll(_executors.Values.Select(executor => executor.DisposeAsync().AsTask()));
    }

    /// <summary>Kills whatever still runs.</summary>
    public async ValueTask DisposeAsync()
    {
        foreach (var process in _executors.Values.Append(Driver).OfType<ChildProcess>())
            await process.DisposeAsync();
        _http.Dispose();
        Folder.Dispose();
    }

    private async Task<bool> HasExecutorAsync(string id) => (await RunAsync($"sc._jsc.sc().getExecutorIds().contains('{id}')")).GetBoolean();

    private async Task StartDriverAsync()
    {
        var sources = Options.JavaSources.Append(SparkInstall.LauncherFile("YarnIds.java"));
        var classes = await Task.WhenAll(sources.Select(source => JavaClasses.CompileAsync(Options.Install, source)));
        Folder.Write("conf/META-INF/services/org.apache.spark.scheduler.ExternalClusterManager", "YarnIds");
        Folder.Write("conf/log4j.properties", Logging.Log4j);
        Folder.Write("conf/log4j2.properties", Logging.Log4j2);
        _classPath = string.Join(':', [Folder.Path("conf"), .. classes]);

        var settings = Options.AllSettings(Folder, UiUrl.Port, _rpcPort, _classPath);
        Folder.Write("conf/spark-defaults.conf", string.Concat(settings.Select(setting => $"{setting.Key} {Escape(setting.Value)}\n")));
        var variables = Options.Install.Variables;
        variables["SPARK_CONF_DIR"] = Folder.Path("conf");
        variables["SPARK_LAUNCHER_OPTS"] = string.Join(' ', SparkInstall.CheapJvm);
        variables["APPLICATION_WEB_PROXY_BASE"] = Options.Proxy is null ? null : $"/proxy/{Id}";
        Options.Proxy?.Register(Id, UiUrl);

        var master = Options.Executors == 0 ? "local-given-ids" : "given-ids";
        Driver = ChildProcess.Start(Options.Install.Python, [SparkInstall.LauncherFile("driver.py"), master], variables, Folder.Root);
        DriverJvmId = (await RunAsync("sc._jvm.YarnIds.processId()")).GetInt32();

        static string Escape(string value) => value.Replace("\\", "\\\\").Replace("\n", "\\n");
    }

    /// <summary>Spark 2.4 reads the first form and later versions the second.</summary>
    private static class Logging
    {
        public const string Log4j = """
            log4j.rootCategory=WARN, console
            log4j.appender.console=org.apache.log4j.ConsoleAppender
            log4j.appender.console.target=System.err
            log4j.appender.console.layout=org.apache.log4j.SimpleLayout
            """;

        public const string Log4j2 = """
            rootLogger.level=warn
            rootLogger.appenderRef.console.ref=console
            appender.console.type=Console
            appender.console.name=console
            appender.console.target=SYSTEM_ERR
            """;
    }
}
