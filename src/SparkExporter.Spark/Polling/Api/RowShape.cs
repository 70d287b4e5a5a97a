using System.Text;
using System.Text.Json;

namespace SparkExporter.Spark.Polling;

internal delegate void FieldReader<TRow>(ref JsonCursor json, TRow row);

internal sealed record RowField<TRow>(string Name, FieldReader<TRow> Read, bool IsRequired = false)
{
    public byte[] Utf8Name { get; } = Encoding.UTF8.GetBytes(Name);
}

/// <summary>The fields that are read of one kind of row. A body of the wrong shape throws <see cref="JsonException"/>.</summary>
/// <param name="fields">At most 64.</param>
internal sealed class RowShape<TRow>(Func<TRow> create, RowField<TRow>[] fields)
    where TRow : class
{
    private const int Buckets = 256;

    private readonly ulong _required = fields.Index().Aggregate(0UL, (bits, field) => bits | (field.Item.IsRequired ? 1UL << field.Index : 0));

    private readonly int[][] _buckets =
        [.. Enumerable.Range(0, Buckets).Select(bucket => Enumerable.Range(0, fields.Length).Where(i => BucketOf(fields[i].Utf8Name) == bucket).ToArray())];

    public TRow? ReadOptional(ref JsonCursor json) => json.TakeNull() ? null : Read(ref json);

    public TRow ReadOne(ReadOnlySpan<byte> body)
    {
        var json = new JsonCursor(body);
        TRow row = Read(ref json);
        json.ExpectEnd();
        return row;
    }

    public TRow Read(ref JsonCursor json)
    {
        TRow row = create();
        ulong seen = 0;
        json.OpenObject();
        while (json.NextField(out ReadOnlySpan<byte> name))
        {
            if (IndexOf(name) is >= 0 and var index)
            {
                fields[index].Read(ref json, row);
                seen |= 1UL << index;
            }
            else
            {
                json.Skip();
            }
        }

        return (seen & _required) == _required ? row : throw new JsonException("A row lacks a required field.");
    }

    private static int BucketOf(ReadOnlySpan<byte> name) => name.IsEmpty ? 0 : ((name.Length * 17) + (name[name.Length / 2] * 5) + name[0]) % Buckets;

    private int IndexOf(ReadOnlySpan<byte> name)
    {
        foreach (int index in _buckets[BucketOf(name)])
        {
            if (name.SequenceEqual(fields[index].Utf8Name))
                return index;
        }

        return -1;
    }
}
