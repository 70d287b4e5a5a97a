using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace SparkExporter.Spark.Polling;

/// <summary>Finds where a string, list or object ends, sixteen bytes at a time and without reading what it holds.</summary>
internal static class JsonEnds
{
    /// <summary>The text breaks off first.</summary>
    public const int Unclosed = -1;

    public static int PastFirstObject(ReadOnlySpan<byte> json) =>
        json.IndexOf((byte)'{') is >= 0 and var start ? PastClosingBracket(json, start + 1) : Unclosed;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int PastClosingQuote(ReadOnlySpan<byte> json, int at)
    {
        while (at < json.Length)
        {
            Vector128<byte> block = BlockAt(json, at);
            uint marks = (Is(block, '"') | Is(block, '\\')).ExtractMostSignificantBits();
            if (marks == 0)
            {
                at += Vector128<byte>.Count;
                continue;
            }

            at += BitOperations.TrailingZeroCount(marks) + 1;
            if (json[at - 1] == '"')
                return at;
            at++;
        }

        return Unclosed;
    }

    public static int PastClosingBracket(ReadOnlySpan<byte> json, int at)
    {
        for (int depth = 1; (uint)at < (uint)json.Length;)
        {
            // Square and curly brackets differ in this one bit.
            Vector128<byte> block = BlockAt(json, at);
            Vector128<byte> curly = block | Vector128.Create((byte)0x20);
            uint marks = (Is(block, '"') | Is(curly, '{') | Is(curly, '}')).ExtractMostSignificantBits();
            if (marks == 0)
            {
                at += Vector128<byte>.Count;
                continue;
            }

            at += BitOperations.TrailingZeroCount(marks) + 1;
            if (json[at - 1] == '"')
                at = PastClosingQuote(json, at);
            else if ((depth += json[at - 1] is (byte)'{' or (byte)'[' ? 1 : -1) == 0)
                return at;
        }

        return Unclosed;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> Is(Vector128<byte> block, char wanted) => Vector128.Equals(block, Vector128.Create((byte)wanted));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> BlockAt(ReadOnlySpan<byte> json, int at) =>
        at <= json.Length - Vector128<byte>.Count ? Vector128.Create(json.Slice(at, Vector128<byte>.Count)) : LastBlock(json, at);

    private static Vector128<byte> LastBlock(ReadOnlySpan<byte> json, int at)
    {
        Span<byte> padded = stackalloc byte[Vector128<byte>.Count];
        json[at..].CopyTo(padded);
        return Vector128.Create<byte>(padded);
    }
}
