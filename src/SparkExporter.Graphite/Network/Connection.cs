using System.Buffers;
using System.Net.Sockets;
using SparkExporter.Graphite.Diagnosis;
using SparkExporter.Graphite.Ingest;

namespace SparkExporter.Graphite.Network;

/// <summary>One sender's stream. While it is silent it holds no buffer, only the start of an unfinished message.</summary>
internal sealed class Connection(Socket socket, Sender sender, IFraming framing, Intake intake, TcpServer server)
{
    private const int ReadBytes = 120 * 1024;
    private const int ReadsPerTurn = 8;

    private readonly Reassembler _rest = new(framing, sender, server);
    private long _lastActive = intake.Time.GetTimestamp();

    public Sender Sender => sender;

    public long LastActive => Volatile.Read(ref _lastActive);

    public void Close() => socket.Dispose();

    public async Task RunAsync()
    {
        bool orderly = false;
        try
        {
            orderly = await ReadToEndAsync();
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // Reset by the sender, or closed by the server.
        }
        finally
        {
            _rest.End(orderly);
        }
    }

    private async Task<bool> ReadToEndAsync()
    {
        bool filled = false;
        for (long reads = 1; ; reads++)
        {
            if (!filled)
                await socket.ReceiveAsync(Memory<byte>.Empty);

            byte[] buffer = ArrayPool<byte>.Shared.Rent(_rest.Length + ReadBytes);
            try
            {
                int received = await socket.ReceiveAsync(buffer.AsMemory(_rest.Length, ReadBytes));
                if (received == 0)
                    return true;
                if (reads == 1 && IsScrape(buffer.AsSpan(0, received)))
                    return false;

                filled = received == ReadBytes && socket.Available > 0;
                Volatile.Write(ref _lastActive, intake.Time.GetTimestamp());
                _rest.Take(buffer.AsSpan(0, _rest.Length + received));
            }
            finally
            {
                ArrayPool<byte>.Shared.Return(buffer);
            }

            // A sender that always has more would otherwise keep this thread from scrapes and other senders.
            if (reads % ReadsPerTurn == 0)
                await Task.Yield();
        }
    }

    private bool IsScrape(ReadOnlySpan<byte> start)
    {
        if (!start.StartsWith("GET /"u8) && !start.StartsWith("HEAD /"u8))
            return false;

        int version = start.IndexOf(" HTTP/1."u8);
        if (version < 0 || start[..version].Contains((byte)'\n'))
            return false;

        // The query is left out, since it may hold a token.
        int query = start[..version].IndexOf((byte)'?');
        intake.Refusals.Add(Refusal.Http, start[..(query < 0 ? version : query)], sender.Address);
        return true;
    }
}
