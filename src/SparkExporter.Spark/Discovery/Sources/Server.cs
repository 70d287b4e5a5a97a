using System.Text.Json;
using SparkExporter.Spark.Http;

namespace SparkExporter.Spark.Discovery;

/// <summary>What was read, or why nothing was.</summary>
internal readonly record struct Answer<T>(T? Value, Failure? Failure)
    where T : class;

/// <summary>One base URL that discovery asks, each time within the timeout.</summary>
internal sealed class Server(Uri url, HttpMessageInvoker http, TimeSpan timeout, TimeProvider time)
{
    private const int DefaultMaxBytes = 64 * 1024 * 1024;

    public Server(Uri url, Connections connections, TimeSpan timeout, TimeProvider time)
        : this(url, connections.Open(url), timeout, time)
    {
    }

    public Uri Url => url;

    public HttpMessageInvoker Http => http;

    /// <param name="read">Gives null for JSON that is not what this path should hold.</param>
    public async Task<Answer<T>> AskAsync<T>(
        string path, Func<JsonElement, T?> read, CancellationToken cancellation, int maxBytes = DefaultMaxBytes)
        where T : class
    {
        using Reply reply = await WithinTimeoutAsync(token => Http.GetJsonAsync(new(url, path), maxBytes, token), cancellation);
        if (reply.Failure is not null)
            return new(null, reply.Failure);

        try
        {
            using JsonDocument document = LenientJson.Parse(reply.Body);
            return read(document.RootElement) is { } value
                ? new(value, null)
                : new(null, new(FailureReason.Garbled, "the reply is JSON of another kind; check the URL"));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return new(null, new(FailureReason.Garbled, "the reply is not valid JSON"));
        }
    }

    public Task<Reply> GetPageAsync(string path, int maxBytes, CancellationToken cancellation) =>
        WithinTimeoutAsync(token => Http.GetPageAsync(new(url, path), maxBytes, token), cancellation);

    private async Task<Reply> WithinTimeoutAsync(Func<CancellationToken, ValueTask<Reply>> request, CancellationToken cancellation)
    {
        using var deadline = new CancellationTokenSource(timeout, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancellation);
        try
        {
            return await request(either.Token);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            return new(FailureReason.Timeout, $"no answer within --poll.timeout ({timeout.TotalSeconds:0.###}s)");
        }
    }
}
