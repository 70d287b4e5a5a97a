using System.IO.Compression;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using SparkExporter.TestKit;

namespace SparkExporter.Tests.Web;

public sealed class DaemonTests
{
    [Fact]
    public async Task Routes_ByDefault_AnswerAsDocumented()
    {
        int second = FreePort.Next();
        await using var exporter = await ExporterProcess.StartAsync($"--web.listen-address=127.0.0.1:{second}");
        await exporter.Process.WaitForLineAsync("msg=Ready");

        (string Request, int Status)[] expected =
        [
            ("GET /metrics?x=1", 200), ("HEAD /metrics", 200), ("POST /metrics", 200), ("DELETE /metrics", 405),
            ("GET /-/healthy", 200), ("HEAD /-/ready", 200), ("POST /-/reload", 403), ("GET /debug/pprof/", 404),
            ($"GET http://127.0.0.1:{second}/metrics", 200),
        ];
        foreach ((string request, int status) in expected)
        {
            using var response = await exporter.Http.SendAsync(new(new HttpMethod(request.Split(' ')[0]), request.Split(' ')[1]));
            Assert.Equal((request, status), (request, (int)response.StatusCode));
        }

        MetricsPage page = await exporter.ScrapeUntilAsync(page =>
            Assert.Equal(1, page.Value("spark_exporter_http_requests_total", ("endpoint", "/-/reload"), ("code", "403"))));
        Assert.Equal(1, page.Value("spark_exporter_build_info"));
        Assert.InRange(page.Value("process_open_fds"), 3, page.Value("process_max_fds"));
        Assert.Contains($"Serving metrics on {exporter.Url}metrics", exporter.Log);
    }

    [Fact]
    public async Task Scrape_AsPrometheus3Asks_IsGzippedWithUtf8Names()
    {
        await using var exporter = await ExporterProcess.StartAsync("--web.telemetry-path=/");
        exporter.Http.DefaultRequestHeaders.Add("Accept", "text/plain;version=1.0.0;escaping=allow-utf-8;q=0.4");
        exporter.Http.DefaultRequestHeaders.Add("Accept-Encoding", "gzip");

        using HttpResponseMessage response = await exporter.Http.GetAsync("/");

        Assert.Equal("text/plain; version=0.0.4; charset=utf-8; escaping=allow-utf-8", $"{response.Content.Headers.ContentType}");
        using var text = new StreamReader(new GZipStream(await response.Content.ReadAsStreamAsync(), CompressionMode.Decompress));
        Assert.True(MetricsPage.Parse(await text.ReadToEndAsync()).Has("process_cpu_seconds_total"));

        exporter.Http.DefaultRequestHeaders.Clear();
        Assert.True(MetricsPage.Parse(await exporter.Http.GetStringAsync("/metrics")).Has("process_cpu_seconds_total"));
        Assert.StartsWith("Healthy.", await exporter.Http.GetStringAsync("/-/healthy"));
    }

    [Fact]
    public async Task Start_PortInUse_PrintsOneLineAndExitsWithOne()
    {
        using var holder = new TcpListener(IPAddress.Loopback, 0);
        holder.Start();

        ProcessResult result = await ExporterProcess.RunAsync(
            $"--web.listen-address={holder.LocalEndpoint}", "--graphite.listen-address=127.0.0.1:0", "--no-auto-discovery");

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith($"spark-exporter: cannot listen on {holder.LocalEndpoint}: ", Assert.Single(result.Output.TrimEnd().Split('\n')));
    }

    [Theory]
    [InlineData("env")]
    [InlineData("nohup")]
    public async Task Signals_HangupThenTerminate_ReloadThenStopCleanly(string launcher)
    {
        await using var exporter = await ExporterProcess.StartAsync(["--log.format=json"], environment: null, [launcher, .. ExporterProcess.Command]);
        const string Reloaded = "spark_exporter_config_last_reload_success_timestamp_seconds";
        double atStart = (await exporter.ScrapeAsync()).Value(Reloaded);

        exporter.Process.Send(Signal.Hangup);
        await exporter.ScrapeUntilAsync(page => Assert.NotEqual(atStart, page.Value(Reloaded)));

        Assert.Equal(0, await exporter.Process.TerminateAsync());
        Assert.Equal("", exporter.Process.StandardOutput);
        Assert.All(exporter.Log.TrimEnd().Split('\n'), line => Assert.Equal("INFO", JsonElement.Parse(line).GetProperty("level").GetString()));
    }

    [Fact]
    public async Task Scrape_PastTheCap_IsRefusedAndAStalledOneDoesNotSpoilTheStop()
    {
        await using var exporter = await StartWithLargePageAsync("--web.max-requests=1", "--web.write-timeout=1h");

        using (await StallAScrapeAsync(exporter))
            Assert.Equal(HttpStatusCode.ServiceUnavailable, (await exporter.Http.GetAsync("metrics")).StatusCode);

        await exporter.ScrapeUntilAsync(page => Assert.True(Refused(page, "web.max-requests") >= 1));
        using (await StallAScrapeAsync(exporter))
            Assert.Equal(0, await exporter.Process.TerminateAsync());
    }

    [Fact]
    public async Task Scrape_ThatStalls_IsCutOffAndCounted()
    {
        await using var exporter = await StartWithLargePageAsync("--web.max-requests=1", "--web.write-timeout=3s");

        using TcpClient stalled = await StallAScrapeAsync(exporter);

        await exporter.ScrapeUntilAsync(page => Assert.True(Refused(page, "web.write-timeout") >= 1));
        Assert.DoesNotContain("level=ERROR", exporter.Log);
    }

    [Fact]
    public async Task Connect_PastTheCap_IsClosedAndCountedWhileOpenOnesGoOn()
    {
        await using var exporter = await ExporterProcess.StartAsync("--web.max-connections=1");
        double before = Refused(await exporter.ScrapeUntilAsync(_ => { }), "web.max-connections");

        using var extra = new TcpClient("127.0.0.1", exporter.Url.Port);

        await exporter.ScrapeUntilAsync(page => Assert.True(Refused(page, "web.max-connections") > before));
    }

    private static double Refused(MetricsPage page, string limit) => page.Value("spark_exporter_http_refused_total", ("limit", limit));

    /// <summary>A page of 12 MB, which is more than the socket buffers between the two ends can hold.</summary>
    private static async Task<ExporterProcess> StartWithLargePageAsync(params string[] arguments)
    {
        var exporter = await ExporterProcess.StartAsync(arguments);
        long now = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        await exporter.PushAsync(string.Concat(Enumerable.Range(0, 12_000).Select(n => $"wide;n={n};pad={new string('x', 1000)} 1 {now}\n")));
        await exporter.ScrapeUntilAsync(page => Assert.Equal(12_000, page.All("wide").Count));
        return exporter;
    }

    private static async Task<TcpClient> StallAScrapeAsync(ExporterProcess exporter)
    {
        // An earlier scrape may still hold the only slot.
        TcpClient client = null!;
        await Eventually.TrueAsync(async () =>
        {
            client?.Dispose();
            client = new TcpClient { ReceiveBufferSize = 4096 };
            await client.ConnectAsync(IPAddress.Loopback, exporter.Url.Port);
            await client.GetStream().WriteAsync("GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n"u8.ToArray());
            byte[] status = new byte[12];
            await client.GetStream().ReadExactlyAsync(status);
            return status.AsSpan().SequenceEqual("HTTP/1.1 200"u8);
        });
        return client;
    }
}
