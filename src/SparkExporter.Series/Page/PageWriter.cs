using System.IO.Compression;
using System.Runtime.InteropServices;
using SparkExporter.Series.Pushed;

namespace SparkExporter.Series.Page;

/// <summary>
/// Streams a scrape in the text format: a head, every source's snapshots merged by family, then the pushed series.
/// Any number of scrapes may run at once; each holds one chunk of its page, never all of it.
/// </summary>
public sealed class PageWriter(IEnumerable<ISnapshotSource> sources, PushedStore? pushed = null)
{
    // Level 2 makes a page a third smaller, for twice the CPU time.
    private const int GzipLevel = 1;

    private const int RunsFetchedAhead = 16;
    private const int SeriesFetchedOfRun = 64;

    private readonly ISnapshotSource[] _sources = [.. sources];

    /// <summary>What the last complete page left out.</summary>
    public Clashes LastClashes { get; private set; } = new();

    /// <param name="head">Whole families in text format 0.0.4, written first. Their names are refused to everyone else.</param>
    public async Task WriteAsync(Stream output, ReadOnlyMemory<byte> head, PageFormat format, CancellationToken cancellation)
    {
        if (!format.Gzip)
        {
            await WriteTextAsync(output, head, format, cancellation);
            return;
        }

        await using var gzip = new GZipStream(output, new ZLibCompressionOptions { CompressionLevel = GzipLevel }, leaveOpen: true);
        await WriteTextAsync(gzip, head, format, cancellation);

        // Disposing cannot be cancelled, so it must have next to nothing left to write.
        await gzip.FlushAsync(cancellation);
    }

    private async Task WriteTextAsync(Stream output, ReadOnlyMemory<byte> head, PageFormat format, CancellationToken cancellation)
    {
        var snapshots = new List<Snapshot>();
        foreach (ISnapshotSource source in _sources)
            source.Collect(snapshots);

        var clashes = new Clashes();
        using var plan = new PagePlan(head.Span, snapshots, clashes);
        using var buffer = new PageBuffer();
        PushedSection? section = pushed is null ? null : new(pushed, plan, format.Utf8Names, clashes);

        buffer.Write(head.Span);
        foreach (FamilyGroup group in plan.Groups)
        {
            buffer.Write(group.Family.Header);
            RunLink rest = plan.Links[group.FirstLink];
            while (!WriteRuns(plan, ref rest, buffer))
                await buffer.FlushAsync(output, cancellation);

            section?.Join(group);
            while (section?.WriteFamily(buffer) == false)
                await buffer.FlushAsync(output, cancellation);
        }

        while (section?.WriteRest(buffer) == false)
            await buffer.FlushAsync(output, cancellation);
        await buffer.FlushAsync(output, cancellation);
        LastClashes = clashes;
    }

    /// <returns>Whether the list is at its end; if not, the buffer is full and <paramref name="rest"/> is where to go on.</returns>
    private static bool WriteRuns(PagePlan plan, ref RunLink rest, PageBuffer buffer)
    {
        for (int run = 0; ; rest = plan.Links[rest.Next], run++)
        {
            if (run % RunsFetchedAhead == 0)
                FetchAhead(plan, rest);

            Snapshot snapshot = plan.Snapshots[rest.Snapshot];
            SeriesKey[] series = snapshot.Layout.Series;
            for (int i = rest.Start; i < rest.End; i++)
            {
                if (buffer.IsFull)
                {
                    rest.Start = i;
                    return false;
                }

                (Column column, LabelBlock labels) = series[i];
                buffer.WriteSample(column.SampleName, labels.Utf8, column.Labels.Utf8, snapshot.Values[i]);
            }

            if (rest.Next < 0)
                return true;
        }
    }

    // Each owner's few series of a family lie somewhere else in memory. In a tight loop the waits for them overlap.
    private static void FetchAhead(PagePlan plan, RunLink link)
    {
        for (int run = 0; run < RunsFetchedAhead; run++, link = plan.Links[link.Next])
        {
            Snapshot snapshot = plan.Snapshots[link.Snapshot];
            ReadOnlySpan<SeriesKey> series = snapshot.Layout.Series.AsSpan(link.Start, Math.Min(link.End - link.Start, SeriesFetchedOfRun));
            Prefetch.Of(in snapshot.Values[link.Start], series.Length * sizeof(double));
            foreach (SeriesKey key in series)
                Prefetch.Of(in MemoryMarshal.GetArrayDataReference(key.Labels.Utf8), key.Labels.Utf8.Length);
            if (link.Next < 0)
                return;
        }
    }
}
