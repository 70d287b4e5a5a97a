using System.Net;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;
using SparkExporter.Findings;
using SparkExporter.Status;
using SparkExporter.TestKit;
using SparkExporter.TestKit.Recordings;
using SparkExporter.TestKit.Yarn;

namespace SparkExporter.Tests.Findings;

public class OpenApiTests
{
    private const string Application = "/api/v1/applications/{id}";

    private static readonly JsonSerializerOptions Names = new(JsonSerializerOptions.Default)
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        RespectRequiredConstructorParameters = true,
        WriteIndented = true,
    };

    private static readonly (string Path, Type Body, string Summary)[] Routes =
    [
        ("/api/v1/status", typeof(ExporterResource), "This replica, its sources and the limits reached"),
        ("/api/v1/runs", typeof(RunResource[]), "Runs that ended recently, newest first"),
        ("/api/v1/graphite", typeof(GraphiteResource), "Graphite senders, and examples of unmatched and refused lines"),
        ("/api/v1/applications", typeof(ApplicationResource[]), "The live applications that this replica polls"),
        (Application, typeof(ApplicationResource), "One live application"),
        ($"{Application}/efficiency", typeof(EfficiencyResource), "The period that was analysed, and where its core time went"),
        ($"{Application}/findings", typeof(FindingResource[]), "One entry of each kind, those that hold first; holds is null when unknown, as for a driver long unread"),
        ($"{Application}/jobs", typeof(JobResource[]), "The jobs of the analysed period, newest first"),
        ($"{Application}/stages", typeof(StageResource[]), "The stage attempts of the analysed period, newest first"),
        ($"{Application}/streams", typeof(StreamResource[]), "The health of each DStream and Structured Streaming query"),
        ($"{Application}/errors", typeof(ErrorGroupResource[]), "Errors by signature, newest first; for an ended run, the cluster's diagnostics"),
    ];

    [Fact]
    public void Document_IsCurrent()
    {
        var schemas = new JsonObject();
        JsonObject Body(Type type, string description)
        {
            Type item = type.GetElementType() ?? type;
            string name = item.Name.Replace("Resource", "");
            schemas[name] = Names.GetJsonSchemaAsNode(item, new() { TreatNullObliviousAsNonNullable = true });
            JsonObject schema = new() { ["$ref"] = $"#/components/schemas/{name}" };
            schema = type.IsArray ? new() { ["type"] = "array", ["items"] = schema } : schema;
            return new() { ["description"] = description, ["content"] = new JsonObject { ["application/json"] = new JsonObject { ["schema"] = schema } } };
        }

        var paths = new JsonObject();
        foreach (var (path, body, summary) in Routes)
        {
            JsonObject get = new() { ["summary"] = summary, ["responses"] = new JsonObject { ["200"] = Body(body, summary) } };
            if (path.StartsWith(Application, StringComparison.Ordinal))
            {
                get["parameters"] = JsonNode.Parse("""
                    [{"name": "id", "in": "path", "required": true, "schema": {"type": "string"}},
                     {"name": "cluster", "in": "query", "description": "Needed only where two clusters use the same id", "schema": {"type": "string"}}]
                    """);
                get["responses"]!["404"] = Body(typeof(ErrorResource), "This replica knows no such application");
                if (path != Application && !path.EndsWith("errors", StringComparison.Ordinal))
                    get["responses"]!["409"] = Body(typeof(ErrorResource), "Its driver has not been read");
            }

            paths[path] = new JsonObject { ["get"] = get };
        }

        var document = new JsonObject
        {
            ["openapi"] = "3.1.0",
            ["info"] = new JsonObject { ["title"] = "spark-exporter", ["version"] = "1", ["description"] = "Keys may be added, but none is removed or changed. An unknown value is null." },
            ["paths"] = paths,
            ["components"] = new JsonObject { ["schemas"] = schemas },
        };
        GeneratedFile.Check(Repository.Path("src", "SparkExporter", "Status", "Assets", "openapi.json"), document.ToJsonString(Names) + "\n");
    }

    [Fact]
    public async Task Routes_OfARealDaemon_AnswerAsTheDocumentSays()
    {
        var recording = new Recording("3.5.5", "batch");
        recording.Show("end");
        await using StandInResourceManager yarn = await StandInResourceManager.StartAsync();
        StandInApplication running = yarn.Cluster.Submit("orders").Run(recording.HandleAsync);
        StandInApplication waiting = yarn.Cluster.Submit("waits");
        await using ExporterProcess exporter = await ExporterProcess.StartAsync($"--yarn.url={yarn.Url}", "--poll.interval=200ms");
        await exporter.ScrapeUntilAsync(page => Assert.True(page.Has("spark_app_finding")));

        JsonNode served = JsonNode.Parse(await exporter.Http.GetStringAsync("api/v1/openapi.json"))!;
        Assert.Equal(Routes.Select(route => route.Path), served["paths"]!.AsObject().Select(path => path.Key));
        var strict = new JsonSerializerOptions(Names) { UnmappedMemberHandling = System.Text.Json.Serialization.JsonUnmappedMemberHandling.Disallow, RespectNullableAnnotations = true };
        foreach (var (path, body, _) in Routes)
            Assert.NotNull(JsonSerializer.Deserialize(await exporter.Http.GetStringAsync(path.Replace("{id}", running.Id)), body, strict));

        Assert.Equal(HttpStatusCode.Conflict, (await exporter.Http.GetAsync($"api/v1/applications/{waiting.Id}/jobs")).StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, (await exporter.Http.GetAsync($"api/v1/applications/{running.Id}/jobs?cluster=other")).StatusCode);

        ProcessResult analysed = await ExporterProcess.RunAsync("analyze", "--live", "orders", $"--yarn.url={yarn.Url}", "--format=json");
        Assert.Equal(15, JsonNode.Parse(analysed.EnsureSuccess().StandardOutput)!["jobs"]!.AsArray().Count);

        running.Diagnostics = "User class threw exception: java.io.IOException: no route to jdbc:postgresql://etl:hunter22@db/orders";
        running.Fail();
        await Eventually.PassesAsync(async () => Assert.Equal(
            "User class threw exception: java.io.IOException: no route to jdbc:postgresql://etl:[redacted]@db/orders",
            (string?)Assert.Single(JsonNode.Parse(await exporter.Http.GetStringAsync($"api/v1/applications/{running.Id}/errors"))!.AsArray())!["message"]));
    }
}
