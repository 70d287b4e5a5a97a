using System.Text;
using SparkExporter.Series.Pushed;

namespace SparkExporter.Series.Page;

/// <summary>Writes the pushed series that existed when a scrape began, a chunk at a time.</summary>
internal sealed class PushedSection
{
    private const int None = SeriesTable.None;
    private const int SeriesAhead = 6;

    private readonly SeriesTable _table;
    private readonly int _familyCount;
    private readonly int _seriesCount;
    private readonly double _oldest;
    private readonly bool _utf8Names;
    private readonly PagePlan _plan;
    private readonly Clashes _clashes;

    // Families whose name the head or a snapshot uses, and series that a snapshot also holds.
    private readonly HashSet<int> _takenFamilies = [];
    private readonly HashSet<int> _shadowed = [];

    private int _family = None;
    private int _next = None;
    private int _ahead = None;
    private int _nextFamily;
    private bool _headerDue;

    public PushedSection(PushedStore store, PagePlan plan, bool utf8Names, Clashes clashes)
    {
        _table = store.Table;
        lock (_table.Publishing)
            _seriesCount = _table.Series.Count;
        _familyCount = _table.Families.Count;
        _oldest = store.OldestShown;
        _utf8Names = utf8Names;
        _plan = plan;
        _clashes = clashes;

        foreach ((string name, FamilyGroup? joinable) in plan.Names)
        {
            int family = FamilyNamed(name);
            if (family != None && _takenFamilies.Add(family) && joinable is null)
                clashes.Add(name, CountShown(family));
        }
    }

    /// <summary>Makes <see cref="WriteFamily"/> write the pushed series of a gauge family that was just written from snapshots.</summary>
    public void Join(FamilyGroup group)
    {
        int family = group.Family.Type == MetricType.Gauge ? FamilyNamed(group.Family.Name) : None;
        if (family == None || CountShown(family) == 0)
            return;

        _shadowed.Clear();
        for (int link = group.FirstLink; link != None; link = _plan.Links[link].Next)
        {
            RunLink run = _plan.Links[link];
            foreach (SeriesKey key in _plan.Snapshots[run.Snapshot].Layout.Series.AsSpan(run.Start..run.End))
            {
                byte[] labels = SortedLabels.Of(key.Labels.Utf8, key.Column.Labels.Utf8);
                Shadow(_table.Find(family, labels, standIn: false));
                Shadow(_table.Find(family, labels, standIn: true));
            }
        }

        _clashes.Add(group.Family.Name, _shadowed.Count(IsShown));
        Open(family, headerDue: false);
    }

    /// <returns>Whether the family is complete; if not, the buffer is full.</returns>
    public bool WriteFamily(PageBuffer buffer)
    {
        if (!Exists(_next))
            return true;

        ReadOnlySpan<byte> name = _table.Families.KeyOf(_family);
        bool quoted = char.IsAsciiDigit((char)name[0]);
        if (quoted)
            name = (byte[])[(byte)'"', .. name, (byte)'"'];

        for (; Exists(_next); _next = Volatile.Read(ref _table.Series[_next].NextInFamily))
        {
            if (buffer.IsFull)
                return false;
            LookAhead();
            if (!IsShown(_next) || (_shadowed.Count > 0 && _shadowed.Contains(_next)))
                continue;

            if (_headerDue)
                WriteHeader(buffer, name);
            if (quoted)
                buffer.WriteSample([], name, _table.LabelsOf(_next), _table.Series[_next].Value);
            else
                buffer.WriteSample(name, _table.LabelsOf(_next), [], _table.Series[_next].Value);
        }

        return true;
    }

    /// <summary>Writes the families that only senders use.</summary>
    /// <returns>Whether all are written; if not, the buffer is full.</returns>
    public bool WriteRest(PageBuffer buffer)
    {
        while (WriteFamily(buffer))
        {
            if (_nextFamily == _familyCount)
                return true;
            if (!_takenFamilies.Contains(_nextFamily))
                Open(_nextFamily, headerDue: true);
            _nextFamily++;
        }

        return false;
    }

    /// <summary>
    /// Series lie in order of arrival, so a family's are far apart, and once the table outgrows the processor's cache each would
    /// cost a wait for memory. A second cursor runs a few series ahead and has them loaded meanwhile.
    /// </summary>
    private void LookAhead()
    {
        if (!Exists(_ahead))
            return;

        _table.Series.PrefetchKey(_ahead);
        _ahead = Volatile.Read(ref _table.Series[_ahead].NextInFamily);
        if (Exists(_ahead))
            _table.Series.PrefetchEntry(_ahead);
    }

    private void Shadow(int id)
    {
        if (Exists(id))
            _shadowed.Add(id);
    }

    private int FamilyNamed(string name) => _familyCount == 0 ? None : _table.FamilyOf(Encoding.UTF8.GetBytes(name));

    private void Open(int family, bool headerDue)
    {
        _family = family;
        _ahead = _next = Volatile.Read(ref _table.Families[family].First);
        _headerDue = headerDue;
        for (int i = 0; i < SeriesAhead; i++)
            LookAhead();
    }

    private void WriteHeader(PageBuffer buffer, ReadOnlySpan<byte> name)
    {
        buffer.Write("# HELP "u8);
        buffer.Write(name);
        buffer.Write(" Graphite metric "u8);
        buffer.Write(name.Trim((byte)'"'));
        buffer.Write("\n# TYPE "u8);
        buffer.Write(name);
        buffer.Write(" gauge\n"u8);
        _headerDue = false;
    }

    private int CountShown(int family)
    {
        int count = 0;
        for (int id = Volatile.Read(ref _table.Families[family].First); Exists(id); id = Volatile.Read(ref _table.Series[id].NextInFamily))
            count += IsShown(id) ? 1 : 0;
        return count;
    }

    private bool Exists(int id) => (uint)id < (uint)_seriesCount;

    private bool IsShown(int id)
    {
        ref SeriesTable.Sample sample = ref _table.Series[id];
        return Volatile.Read(ref sample.Time) >= _oldest && (_utf8Names ? !_table.IsStandIn(id) : !Exists(sample.StandIn));
    }
}
