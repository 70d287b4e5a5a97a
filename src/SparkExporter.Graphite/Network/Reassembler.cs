using SparkExporter.Graphite.Diagnosis;

namespace SparkExporter.Graphite.Network;

/// <summary>Keeps the start of one connection's unfinished message between reads, at a cost that is linear in its length.</summary>
internal sealed class Reassembler(IFraming framing, Sender sender, TcpServer server)
{
    // An ordinary line that a packet boundary cuts is kept whatever other connections hold.
    private const int FreeBytes = 1024;

    // Spare room is not charged, so there is little of it.
    private const int SpareShare = 8;

    private byte[] _kept = [];

    public int Length { get; private set; }

    private ReadOnlySpan<byte> Rest => _kept.AsSpan(0, Length);

    /// <param name="buffer">Room for <see cref="Length"/> bytes, followed by the new data.</param>
    public void Take(Span<byte> buffer)
    {
        ReadOnlySpan<byte> data = buffer[Length..];
        if (Length > 0 && framing.OnlyExtends(Rest, data))
        {
            if (buffer.Length > _kept.Length)
                Array.Resize(ref _kept, buffer.Length + (Length / SpareShare));
            data.CopyTo(_kept.AsSpan(Length));
            Hold(buffer.Length);
        }
        else
        {
            Rest.CopyTo(buffer);
            _kept = framing.Consume(buffer, sender).ToArray();
            Hold(_kept.Length);
        }
    }

    public void End(bool orderly)
    {
        ReadOnlySpan<byte> rest = Rest;
        Release();
        framing.End(rest, sender, orderly);
    }

    private static long Charge(int bytes) => bytes > FreeBytes ? bytes : 0;

    private void Hold(int length)
    {
        if (server.TryCharge(Charge(length) - Charge(Length)))
        {
            Length = length;
            return;
        }

        framing.Abandon(_kept.AsSpan(0, length), sender);
        Release();
    }

    private void Release()
    {
        server.TryCharge(-Charge(Length));
        (_kept, Length) = ([], 0);
    }
}
