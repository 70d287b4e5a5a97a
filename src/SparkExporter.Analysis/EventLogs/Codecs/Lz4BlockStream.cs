using System.Buffers.Binary;
using System.IO.Hashing;
using K4os.Compression.LZ4;

namespace SparkExporter.Analysis.EventLogs.Codecs;

/// <summary>lz4-java's block stream, which is not the LZ4 frame format.</summary>
internal sealed class Lz4BlockStream(Stream source) : BlockStream(source)
{
    private const int Stored = 0x10;

    // lz4-java's seed for xxHash32, of which it keeps 28 bits.
    private const int Seed = unchecked((int)0x9747B28C);
    private const uint ChecksumMask = 0x0FFFFFFF;

    public static ReadOnlySpan<byte> Magic => "LZ4Block"u8;

    protected override bool ReadBlock()
    {
        // The magic, a method, the packed and unpacked lengths, and a checksum.
        Span<byte> header = stackalloc byte[21];
        if (!ReadHeader(header))
            return false;
        if (!header.StartsWith(Magic))
            throw new InvalidDataException("an lz4 block has no header");

        var input = Input(BinaryPrimitives.ReadInt32LittleEndian(header[9..]));
        var output = Output(BinaryPrimitives.ReadInt32LittleEndian(header[13..]));
        bool isWhole = (header[8] & 0xF0) == Stored
            ? input.Length == output.Length && input.TryCopyTo(output)
            : LZ4Codec.Decode(input, output) == output.Length;
        if (!isWhole)
            throw new InvalidDataException("an lz4 block is damaged");

        // The empty block that ends a stream has no checksum.
        return input.IsEmpty || (XxHash32.HashToUInt32(output, Seed) & ChecksumMask) == BinaryPrimitives.ReadUInt32LittleEndian(header[17..])
            ? true
            : throw new InvalidDataException("an lz4 block fails its checksum");
    }
}
