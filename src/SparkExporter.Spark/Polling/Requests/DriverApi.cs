using System.Text.Json;
using SparkExporter.Spark.Http;

namespace SparkExporter.Spark.Polling;

/// <summary>A parsed reply, or why there is none.</summary>
internal readonly record struct Fetched<T>(T? Value, Failure? Failure)
    where T : class
{
    public bool IsNotFound => Failure?.Reason == FailureReason.NotFound;
}

/// <summary>The resources of one application's driver, for the length of one poll.</summary>
internal sealed class DriverApi(DriverClient client, string applicationId, CancellationToken cancellation)
{
    public string ApplicationId => applicationId;

    // No attempt segment: a live driver lists no attempt id, and ignores one.
    private readonly string _application = $"api/v1/applications/{Uri.EscapeDataString(applicationId)}/";

    /// <param name="resource">Below the application's part of the REST API.</param>
    public ValueTask<Fetched<T>> GetAsync<T>(string resource, Func<ReadOnlySpan<byte>, T> parse)
        where T : class => GetFromRootAsync(_application + resource, parse);

    public ValueTask<Fetched<TRow[]>> GetRowsAsync<TRow>(
        string resource, RowShape<TRow> shape, Predicate<TRow>? wanted = null, int maxRows = SparkJson.MaxRows)
        where TRow : class
    {
        var rows = new RowList<TRow>(shape, wanted, maxRows);
        return FetchAsync(_application + resource, rows.Finish, rows);
    }

    public ValueTask<Fetched<T>> GetFromRootAsync<T>(string path, Func<ReadOnlySpan<byte>, T> parse)
        where T : class => FetchAsync(path, parse, early: null);

    private async ValueTask<Fetched<T>> FetchAsync<T>(string path, Func<ReadOnlySpan<byte>, T> parse, IEarlyReader? early)
        where T : class
    {
        using Reply reply = await client.GetAsync(path, early, cancellation);
        if (reply.Failure is not null)
            return new(null, reply.Failure);

        try
        {
            return new(parse(reply.Body.Span), null);
        }
        catch (InvalidDataException tooLong)
        {
            return new(null, new(FailureReason.TooLarge, tooLong.Message));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // The exception's message may quote the reply, which may hold a secret.
            return new(null, new(FailureReason.Garbled, "the reply is not the JSON that Spark sends"));
        }
    }
}
