using System.Runtime.InteropServices;

namespace SparkExporter.Series;

/// <summary>Gathers samples in any order. Not thread-safe; reusable after <see cref="Build"/>.</summary>
public sealed class SnapshotBuilder
{
    private readonly List<SeriesKey> _series = [];
    private readonly List<double> _values = [];

    [ThreadStatic]
    private static SnapshotBuilder? _ofThread;

    public int Count => _series.Count;

    /// <summary>This thread's builder, emptied. Build it before any await, and before asking for it again.</summary>
    public static SnapshotBuilder ForThread()
    {
        SnapshotBuilder builder = _ofThread ??= new();
        builder.Clear();
        return builder;
    }

    public void Add(Column column, LabelBlock labels, double value)
    {
        _series.Add(new(column, labels));
        _values.Add(value);
    }

    /// <summary>An unknown value is an absent sample.</summary>
    public void Add(Column column, LabelBlock labels, double? value)
    {
        if (value is { } known)
            Add(column, labels, known);
    }

    /// <summary>Adds its samples in the order they were first added in, which decides what a limit sheds.</summary>
    public void Add(Snapshot snapshot)
    {
        foreach (int place in snapshot.Layout.Places)
        {
            if (place < 0)
                continue;
            _series.Add(snapshot.Layout.Series[place]);
            _values.Add(snapshot.Values[place]);
        }
    }

    /// <param name="previous">The owner's last snapshot, whose layout is reused when only values have changed.</param>
    /// <param name="limit">The most series to keep, shed by <see cref="Priority"/>.</param>
    public Snapshot Build(Snapshot? previous = null, int limit = int.MaxValue)
    {
        ReadOnlySpan<SeriesKey> series = CollectionsMarshal.AsSpan(_series);
        SnapshotLayout layout = previous is not null && previous.Layout.Fits(series, limit)
            ? previous.Layout
            : SnapshotLayout.Plan(series, limit);
        var snapshot = new Snapshot(layout, layout.Arrange(CollectionsMarshal.AsSpan(_values)));
        Clear();
        return snapshot;
    }

    private void Clear()
    {
        _series.Clear();
        _values.Clear();
    }
}
