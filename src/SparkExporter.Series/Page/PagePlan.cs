using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;

namespace SparkExporter.Series.Page;

/// <summary>The runs that all snapshots hold of one family, as a list through <see cref="PagePlan.Links"/>.</summary>
internal sealed class FamilyGroup(Family family)
{
    public Family Family { get; } = family;

    public int FirstLink { get; set; } = -1;

    public int LastLink { get; set; } = -1;

    public int Owners { get; set; }

    public int Series { get; set; }
}

internal record struct RunLink(int Snapshot, int Start, int End, int Next);

/// <summary>Decides which of the snapshots' families a page shows, so that each name has one meaning.</summary>
internal sealed class PagePlan : IDisposable
{
    private static readonly string[] SummarySuffixes = ["", "_count", "_sum"];
    private static readonly string[] HistogramSuffixes = [.. SummarySuffixes, "_bucket"];
    private static readonly string[] NoSuffix = [""];

    // The shared pool would keep megabytes for each thread that has served a scrape.
    private static readonly ArrayPool<RunLink> Pool = ArrayPool<RunLink>.Create(maxArrayLength: 1 << 22, maxArraysPerBucket: 2);

    public PagePlan(ReadOnlySpan<byte> head, List<Snapshot> snapshots, Clashes clashes)
    {
        Snapshots = snapshots;
        Links = Pool.Rent(snapshots.Sum(snapshot => snapshot.Layout.Runs.Length));
        ReserveNamesOf(head);

        // The meaning that most owners give a name wins, so one odd application cannot take a family from all the others.
        foreach (FamilyGroup group in Group().OrderByDescending(group => group.Owners))
        {
            Family family = group.Family;
            string[] suffixes = family.Type == MetricType.Summary ? SummarySuffixes : NoSuffix;
            if (suffixes.Any(suffix => Names.ContainsKey(family.Name + suffix)))
            {
                clashes.Add(family.Name, group.Series);
                continue;
            }

            foreach (string suffix in suffixes)
                Names.Add(family.Name + suffix, family.Type == MetricType.Gauge ? group : null);
            Groups.Add(group);
        }

        Groups.Sort((a, b) => string.CompareOrdinal(a.Family.Name, b.Family.Name));
    }

    public List<Snapshot> Snapshots { get; }

    public RunLink[] Links { get; }

    public List<FamilyGroup> Groups { get; } = [];

    /// <summary>Every name in use, with its group if pushed gauges may join it.</summary>
    public Dictionary<string, FamilyGroup?> Names { get; } = [];

    public void Dispose() => Pool.Return(Links);

    private void ReserveNamesOf(ReadOnlySpan<byte> head)
    {
        foreach (Range range in head.Split((byte)'\n'))
        {
            if (!head[range].StartsWith("# TYPE "u8)
                || Encoding.UTF8.GetString(head[range]).Split(' ') is not [_, _, string name, string type])
            {
                continue;
            }

            foreach (string suffix in type switch { "summary" => SummarySuffixes, "histogram" => HistogramSuffixes, _ => NoSuffix })
                Names[name + suffix] = null;
        }
    }

    private List<FamilyGroup> Group()
    {
        var groups = new List<FamilyGroup>();
        Dictionary<string, FamilyGroup>[] byType = [.. Enum.GetValues<MetricType>().Select(_ => new Dictionary<string, FamilyGroup>())];
        int link = 0;
        for (int snapshot = 0; snapshot < Snapshots.Count; snapshot++)
        {
            foreach (FamilyRun run in Snapshots[snapshot].Layout.Runs)
            {
                ref FamilyGroup? group = ref CollectionsMarshal.GetValueRefOrAddDefault(byType[(int)run.Family.Type], run.Family.Name, out _);
                if (group is null)
                    groups.Add(group = new(run.Family) { FirstLink = link });
                else
                    Links[group.LastLink].Next = link;

                group.LastLink = link;
                group.Owners++;
                group.Series += run.End - run.Start;
                Links[link++] = new(snapshot, run.Start, run.End, Next: -1);
            }
        }

        return groups;
    }
}
