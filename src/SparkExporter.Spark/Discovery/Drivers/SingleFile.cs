using System.Net;

namespace SparkExporter.Spark.Discovery;

/// <summary>Lets one request at a time through to a driver that discovery and polling both ask. A turn lasts until its reply is disposed.</summary>
internal sealed class SingleFile(HttpMessageInvoker driver, TimeProvider time) : HttpMessageHandler
{
    private const long Free = long.MinValue;

    // Never disposed: polling may give a turn back after the source has gone.
    private readonly SemaphoreSlim _turn = new(1);
    private long _takenAt = Free;

    /// <summary>For how long the present request has been in flight.</summary>
    public TimeSpan HeldFor => Volatile.Read(ref _takenAt) is var takenAt and not Free ? time.GetElapsedTime(takenAt) : TimeSpan.Zero;

    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        await _turn.WaitAsync(cancellationToken);
        Volatile.Write(ref _takenAt, time.GetTimestamp());
        try
        {
            HttpResponseMessage response = await driver.SendAsync(request, cancellationToken);
            response.Content = new Body(response.Content, this);
            return response;
        }
        catch
        {
            Release();
            throw;
        }
    }

    private void Release()
    {
        Volatile.Write(ref _takenAt, Free);
        _turn.Release();
    }

    // A driver can also hang after it has sent the headers.
    private sealed class Body(HttpContent content, SingleFile owner) : HttpContent
    {
        private int _isDisposed;

        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) => content.CopyToAsync(stream, context);

        protected override Task<Stream> CreateContentReadStreamAsync(CancellationToken cancellationToken) =>
            content.ReadAsStreamAsync(cancellationToken);

        protected override bool TryComputeLength(out long length) => (length = content.Headers.ContentLength ?? -1) >= 0;

        protected override void Dispose(bool disposing)
        {
            if (disposing && Interlocked.Exchange(ref _isDisposed, 1) == 0)
            {
                content.Dispose();
                owner.Release();
            }

            base.Dispose(disposing);
        }
    }
}
