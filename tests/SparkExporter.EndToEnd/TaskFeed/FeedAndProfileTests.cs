using System.Text.Json;
using SparkExporter.EndToEnd.Fixtures;
using SparkExporter.EndToEnd.Profile;
using SparkExporter.TestKit;
using SparkExporter.TestKit.Spark;

namespace SparkExporter.EndToEnd.TaskFeed;

/// <summary>One start of Spark serves both, and the profiled job's cancelled tasks are the feed's killed ones.</summary>
[Collection(RealSpark.Name)]
public sealed class FeedAndProfileTests
{
    private const string Name = "feed </script><img src=x>";

    [Fact]
    public async Task RealSpark_RedisAndTheExporterRestart_RedisHoldsTheEventLogsTasksAndTheHotFunctionIsWidest()
    {
        using var logs = new TempFolder();
        await using var redis = new RedisServer(persists: true);
        await redis.StartAsync();
        await using SparkApplication spark = await StartSparkAsync(logs);
        await using var exporter = await ExporterProcess.StartAsync([$"--spark.url={spark.UiUrl}", "--poll.interval=1s", "--poll.timeout=1m", .. redis.Flags]);

        await spark.RunAsync("sc._jvm.Diagnosed.shuffle(sc._jsc, 30)");
        string run = await redis.RunWithAsync(("stored", "34"), ("complete", "true"));
        string[] storedAt = await redis.AskAsync("ZRANGE", $"{run}:tasks", "0", "-1", "WITHSCORES");

        // What the paging of stages too large for this test relies on.
        JsonElement page = await spark.GetAsync("stages/0/0/taskList?offset=5&length=3&sortBy=ID");
        Assert.Equal([5, 6, 7], page.EnumerateArray().Select(task => Number(task, "taskId")));

        await redis.StopAsync();
        await spark.RunAsync("sc._jvm.Diagnosed.shuffle(sc._jsc, 10)");
        await exporter.ScrapeUntilAsync(metrics => Assert.Equal(0, metrics.Value("spark_exporter_feed_redis_up")));
        await redis.StartAsync();
        await redis.RunWithAsync(("stored", "48"), ("complete", "true"));

        await exporter.RestartAsync();
        string summary = await ProfileChecks.SampleAsync(spark);
        await redis.RunWithAsync(("stored", "50"), ("missed", "0"), ("complete", "true"), ("app_id", spark.Id));
        await exporter.ScrapeUntilAsync(metrics => Assert.Equal(2, metrics.Value("spark_exporter_feed_stored_tasks_total")));
        Assert.Equal(storedAt, (await redis.AskAsync("ZRANGE", $"{run}:tasks", "0", "-1", "WITHSCORES"))[..storedAt.Length]);
        JsonElement[] records = await redis.TasksAsync(run);

        // No poll falls between this job and the driver's exit.
        exporter.Process.Send(Signal.Stop);
        await spark.RunAsync("sc._jvm.Diagnosed.shuffle(sc._jsc, 1)");
        await spark.StopAsync();
        exporter.Process.Send(Signal.Continue);
        await redis.RunWithAsync(("state", "ended"), ("stored", "50"), ("complete", "false"), ("reason", "exited"));

        JsonElement[] events =
        [
            .. File.ReadLines(Directory.GetFiles(logs.Root, $"{spark.Id}*").Single())
                .Where(line => line.StartsWith("""{"Event":"SparkListenerTaskEnd""", StringComparison.Ordinal))
                .Select(line => JsonElement.Parse(line)).OrderBy(end => Number(end, "Task Info/Task ID")),
        ];
        Assert.Equal((50, 54), (records.Length, events.Length));
        Assert.All(events.Zip(records), pair => AssertSame(pair.First, pair.Second));
        Assert.Equal((2, 2), (records.Count(task => task.GetProperty("failed").GetBoolean()), records.Count(task => task.GetProperty("killed").GetBoolean())));
        await ProfileChecks.CheckAsync(summary, Name);
    }

    private static Task<SparkApplication> StartSparkAsync(TempFolder eventLogs) => SparkApplication.StartAsync(new SparkOptions(Name)
    {
        Executors = 1,
        ExecutorCores = 2,
        JavaSources = [Repository.Path("tests", "workloads", "diagnosis", "Diagnosed.java")],
        Settings =
        {
            ["spark.eventLog.enabled"] = "true",
            ["spark.eventLog.dir"] = $"file://{eventLogs.Root}",
            ["spark.eventLog.compress"] = "false",
            ["spark.eventLog.rolling.enabled"] = "false",
        },
    });

    private static void AssertSame(JsonElement end, JsonElement record)
    {
        (string Field, string Path)[] same =
        [
            ("stage_id", "Stage ID"), ("stage_attempt", "Stage Attempt ID"), ("task_id", "Task Info/Task ID"), ("index", "Task Info/Index"),
            ("attempt", "Task Info/Attempt"), ("executor_id", "Task Info/Executor ID"), ("host", "Task Info/Host"), ("locality", "Task Info/Locality"),
            ("speculative", "Task Info/Speculative"), ("failed", "Task Info/Failed"), ("killed", "Task Info/Killed"),
        ];
        (string Field, string Path, double Unit)[] metrics =
        [
            ("run_seconds", "Executor Run Time", 1e3), ("cpu_seconds", "Executor CPU Time", 1e9), ("gc_seconds", "JVM GC Time", 1e3),
            ("deserialize_seconds", "Executor Deserialize Time", 1e3), ("deserialize_cpu_seconds", "Executor Deserialize CPU Time", 1e9),
            ("result_bytes", "Result Size", 1), ("result_serialize_seconds", "Result Serialization Time", 1e3),
            ("memory_spill_bytes", "Memory Bytes Spilled", 1), ("disk_spill_bytes", "Disk Bytes Spilled", 1),
            ("input_bytes", "Input Metrics/Bytes Read", 1), ("output_bytes", "Output Metrics/Bytes Written", 1),
            ("shuffle_read_local_bytes", "Shuffle Read Metrics/Local Bytes Read", 1), ("shuffle_read_records", "Shuffle Read Metrics/Total Records Read", 1),
            ("shuffle_write_bytes", "Shuffle Write Metrics/Shuffle Bytes Written", 1), ("shuffle_write_seconds", "Shuffle Write Metrics/Shuffle Write Time", 1e9),
        ];
        Assert.All(same, field => Assert.Equal((field.Field, At(end, field.Path).GetRawText()), (field.Field, record.GetProperty(field.Field).GetRawText())));
        Assert.Equal(Number(end, "Task Info/Launch Time") / 1e3, Number(record, "launch_timestamp_seconds"));
        Assert.Equal(Number(end, "Task Info/Finish Time") / 1e3, Number(record, "finish_timestamp_seconds"));

        if (end.TryGetProperty("Task Metrics", out _))
            Assert.All(metrics, field => Assert.Equal((field.Field, Number(end, $"Task Metrics/{field.Path}") / field.Unit), (field.Field, Number(record, field.Field))));
    }

    private static JsonElement At(JsonElement json, string path) => path.Split('/').Aggregate(json, (inner, name) => inner.GetProperty(name));

    private static double Number(JsonElement json, string path) => At(json, path).GetDouble();
}
