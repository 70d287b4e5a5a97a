namespace SparkExporter.Series.Pushed;

/// <summary>A key of a <see cref="ByteTable{T}"/> with its hash, so that finding and then adding it hashes once.</summary>
public readonly ref struct HashedKey
{
    public HashedKey(ReadOnlySpan<byte> bytes)
    {
        // Seeded per process, so a sender cannot choose names that collide.
        var hash = new HashCode();
        hash.AddBytes(bytes);
        Bytes = bytes;
        Hash = hash.ToHashCode();
    }

    public ReadOnlySpan<byte> Bytes { get; }

    internal int Hash { get; }
}
