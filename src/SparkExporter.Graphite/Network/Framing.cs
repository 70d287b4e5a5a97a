using System.Buffers.Binary;
using System.Text;
using SparkExporter.Graphite.Diagnosis;
using SparkExporter.Graphite.Ingest;
using SparkExporter.Graphite.Lines;

namespace SparkExporter.Graphite.Network;

/// <summary>Finds the messages in one connection's stream.</summary>
internal interface IFraming
{
    /// <summary>Hands in the whole messages at the start of the data.</summary>
    /// <returns>The rest, which comes again with the next data.</returns>
    ReadOnlySpan<byte> Consume(ReadOnlySpan<byte> data, Sender sender);

    /// <summary>Whether <see cref="Consume"/> would give back the rest and the data whole. It does not read the rest through.</summary>
    bool OnlyExtends(ReadOnlySpan<byte> rest, ReadOnlySpan<byte> data);

    /// <summary>Gives up the message that the rest begins, since there is no room to keep it.</summary>
    void Abandon(ReadOnlySpan<byte> rest, Sender sender);

    /// <param name="orderly">Whether the sender ended the stream itself. If not, the rest may be cut off in the middle of a number.</param>
    void End(ReadOnlySpan<byte> rest, Sender sender, bool orderly);
}

internal sealed class LineFraming(Intake intake) : IFraming
{
    private bool _skipping;

    public ReadOnlySpan<byte> Consume(ReadOnlySpan<byte> data, Sender sender)
    {
        if (_skipping)
        {
            int end = data.IndexOf((byte)'\n');
            _skipping = end < 0;
            data = _skipping ? [] : data[(end + 1)..];
        }

        int whole = data.LastIndexOf((byte)'\n') + 1;
        intake.Read(data[..whole], sender);
        if (data.Length - whole <= intake.Options.MaxLineBytes)
            return data[whole..];

        Skip(Refusal.TooLong, data[whole..], sender);
        return [];
    }

    public bool OnlyExtends(ReadOnlySpan<byte> rest, ReadOnlySpan<byte> data) =>
        rest.Length + data.Length <= intake.Options.MaxLineBytes && !data.Contains((byte)'\n');

    public void Abandon(ReadOnlySpan<byte> rest, Sender sender) => Skip(Refusal.NoRoom, rest, sender);

    public void End(ReadOnlySpan<byte> rest, Sender sender, bool orderly)
    {
        if (orderly)
            intake.Read(rest, sender);
        else if (!rest.IsEmpty)
            intake.Skip(Refusal.Malformed, rest, sender);
    }

    private void Skip(Refusal reason, ReadOnlySpan<byte> start, Sender sender)
    {
        _skipping = true;
        intake.Skip(reason, start, sender);
    }
}

/// <summary>Each pickle follows its length, in four bytes with the most significant first.</summary>
internal sealed class PickleFraming(Intake intake) : IFraming
{
    private const int Header = sizeof(uint);

    private long _toSkip;

    public ReadOnlySpan<byte> Consume(ReadOnlySpan<byte> data, Sender sender)
    {
        while (true)
        {
            int skipped = (int)Math.Min(_toSkip, data.Length);
            _toSkip -= skipped;
            data = data[skipped..];
            if (!BinaryPrimitives.TryReadUInt32BigEndian(data, out uint length))
                return data;

            if (length > intake.Options.MaxPickleBytes)
                Refuse($"its {length} bytes are over --graphite.max-pickle-size; is the sender set to plaintext?", sender);
            else if (data.Length - Header < length)
                return data;
            else
                Read(data.Slice(Header, (int)length), sender);
            _toSkip = Header + (long)length;
        }
    }

    public bool OnlyExtends(ReadOnlySpan<byte> rest, ReadOnlySpan<byte> data) =>
        BinaryPrimitives.TryReadUInt32BigEndian(rest, out uint length) && rest.Length + data.Length - Header < length;

    public void Abandon(ReadOnlySpan<byte> rest, Sender sender)
    {
        _toSkip = Header + (long)BinaryPrimitives.ReadUInt32BigEndian(rest) - rest.Length;
        Refuse("unfinished ones fill --graphite.max-unfinished-size", sender);
    }

    public void End(ReadOnlySpan<byte> rest, Sender sender, bool orderly)
    {
        if (!rest.IsEmpty)
            Refuse("the connection ended inside it", sender);
    }

    private void Read(ReadOnlySpan<byte> pickle, Sender sender)
    {
        try
        {
            intake.Read(Unpickler.ToLines(pickle), sender);
        }
        catch (FormatException error)
        {
            Refuse(error.Message, sender);
        }
    }

    private void Refuse(string why, Sender sender) => intake.Refusals.Add(Refusal.BadPickle, Encoding.UTF8.GetBytes(why), sender.Address);
}
