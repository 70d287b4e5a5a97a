using System.Buffers;
using System.Buffers.Binary;

namespace SparkExporter.Series.Pushed;

/// <summary>Pushed gauges by id. It only grows: <see cref="PushedStore"/> frees expired series by replacing the table.</summary>
/// <remarks>
/// Scrapers that accept UTF-8 names can tell <c>4xx</c> from <c>5xx</c>; for the others both are <c>_xx</c>. Such a series has a
/// stand-in under its escaped name, which takes every value written to the series that share it and is shown in their place.
/// </remarks>
public sealed class SeriesTable
{
    internal const int None = -1;

    // A series' key is its family's id, complemented for a stand-in, followed by its labels.
    private const int KeyPrefix = sizeof(int);

    private readonly Lock _adding = new();
    private readonly int _maxSeries;
    private readonly long _maxTextBytes;
    private int _standIns;

    internal SeriesTable(int maxSeries, long maxTextBytes)
    {
        _maxSeries = maxSeries;
        _maxTextBytes = maxTextBytes;
    }

    /// <summary>How many series are held, expired ones included.</summary>
    public int Count => Series.Count - _standIns;

    /// <summary>Held by a scrape while it reads how many series there are.</summary>
    internal Lock Publishing { get; } = new();

    internal bool HasRefused { get; private set; }

    internal ByteTable<Members> Families { get; } = new();

    internal ByteTable<Sample> Series { get; } = new();

    /// <summary>Finds or adds a series.</summary>
    /// <param name="escaped">Its name for scrapers that do not accept UTF-8 names; mostly the same.</param>
    /// <returns>Its id, or -1 when the limit keeps it out.</returns>
    public int Intern(SeriesName name, SeriesName escaped)
    {
        lock (_adding)
        {
            int family = FamilyOf(name.Metric);
            int id = Find(family, name.Labels, standIn: false);
            if (id != None)
                return id;

            if (Count >= _maxSeries || Families.KeyBytes + Series.KeyBytes + name.Metric.Length + name.Labels.Length > _maxTextBytes)
            {
                HasRefused = true;
                return None;
            }

            return Add(family, name, escaped);
        }
    }

    /// <param name="time">The Unix time in seconds from which the sample's age is counted.</param>
    public void Set(int id, double value, double time)
    {
        ref Sample sample = ref Series[id];
        sample.Value = value;
        Volatile.Write(ref sample.Time, time);
        int standIn = Volatile.Read(ref sample.StandIn);
        if (standIn != None)
            Set(standIn, value, time);
    }

    internal bool IsStandIn(int id) => BinaryPrimitives.ReadInt32LittleEndian(Series.KeyOf(id)) < 0;

    internal ReadOnlySpan<byte> LabelsOf(int id) => Series.KeyOf(id)[KeyPrefix..];

    internal int FamilyOf(ReadOnlySpan<byte> metric) => Families.Find(new(metric));

    internal int Find(int family, ReadOnlySpan<byte> labels, bool standIn)
    {
        if (family == None || (standIn && _standIns == 0))
            return None;

        using var key = new Key(family, labels, standIn);
        return Series.Find(key.Hashed);
    }

    internal int CountOlderThan(double oldest)
    {
        int count = 0;
        for (int id = 0; id < Series.Count; id++)
        {
            if (Series[id].Time < oldest && !IsStandIn(id))
                count++;
        }

        return count;
    }

    /// <summary>Nobody may write to this table meanwhile.</summary>
    internal SeriesTable WithoutOlderThan(double oldest)
    {
        var next = new SeriesTable(_maxSeries, _maxTextBytes);
        for (int id = 0; id < Series.Count; id++)
        {
            Sample sample = Series[id];
            if (sample.Time < oldest || IsStandIn(id))
                continue;

            SeriesName name = NameOf(id);
            int copy = next.Add(next.FamilyOf(name.Metric), name, sample.StandIn == None ? name : NameOf(sample.StandIn));
            next.Set(copy, sample.Value, sample.Time);
            if (next.Series[copy].StandIn is not None and int standIn)
                next.Set(standIn, Series[sample.StandIn].Value, Series[sample.StandIn].Time);
        }

        return next;
    }

    private SeriesName NameOf(int id)
    {
        int family = BinaryPrimitives.ReadInt32LittleEndian(Series.KeyOf(id));
        return new(Families.KeyOf(family < 0 ? ~family : family), LabelsOf(id));
    }

    private int Add(int family, SeriesName name, SeriesName escaped)
    {
        if (name.SameAs(escaped))
            return Append(family, name, standIn: false, Sample.Unset(Find(family, name.Labels, standIn: true)));

        int escapedFamily = FamilyOf(escaped.Metric);
        int standIn = Find(escapedFamily, escaped.Labels, standIn: true);
        if (standIn == None)
        {
            int namesake = Find(escapedFamily, escaped.Labels, standIn: false);
            Sample first = namesake == None ? Sample.Unset(None) : Series[namesake] with { NextInFamily = None };

            // A scrape that sees the stand-in must also see that it replaces its namesake.
            lock (Publishing)
            {
                standIn = Append(escapedFamily, escaped, standIn: true, first);
                if (namesake != None)
                    Volatile.Write(ref Series[namesake].StandIn, standIn);
            }

            _standIns++;
        }

        return Append(FamilyOf(name.Metric), name, standIn: false, Sample.Unset(standIn));
    }

    private int Append(int family, SeriesName name, bool standIn, Sample sample)
    {
        if (family == None)
            family = Families.Add(new(name.Metric), new() { First = None, Last = None });

        using var key = new Key(family, name.Labels, standIn);
        ref Members members = ref Families[family];
        int id = Series.Add(key.Hashed, sample, ref members.Keys);
        Volatile.Write(ref members.Last == None ? ref members.First : ref Series[members.Last].NextInFamily, id);
        members.Last = id;
        return id;
    }

    /// <summary>The ends of a family's list of series, which is in rising order of id.</summary>
    internal struct Members
    {
        public int First;
        public int Last;
        public KeyGroup Keys;
    }

    internal struct Sample
    {
        public double Value;
        public double Time;
        public int NextInFamily;
        public int StandIn;

        public static Sample Unset(int standIn) => new() { Time = double.NegativeInfinity, NextInFamily = None, StandIn = standIn };
    }

    private readonly ref struct Key
    {
        private readonly byte[] _rented;

        public Key(int family, ReadOnlySpan<byte> labels, bool standIn)
        {
            _rented = ArrayPool<byte>.Shared.Rent(KeyPrefix + labels.Length);
            BinaryPrimitives.WriteInt32LittleEndian(_rented, standIn ? ~family : family);
            labels.CopyTo(_rented.AsSpan(KeyPrefix));
            Hashed = new(_rented.AsSpan(0, KeyPrefix + labels.Length));
        }

        public HashedKey Hashed { get; }

        public void Dispose() => ArrayPool<byte>.Shared.Return(_rented);
    }
}
