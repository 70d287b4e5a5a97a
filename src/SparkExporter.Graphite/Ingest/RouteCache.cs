using SparkExporter.Graphite.Mapping;
using SparkExporter.Series.Pushed;

namespace SparkExporter.Graphite.Ingest;

/// <summary>What becomes of the lines that start with one path and its tags.</summary>
internal struct Route
{
    public const int None = -1;

    // Values of Target besides a series' id. The first is what the store answers at its limit.
    public const int OverLimit = -1;
    public const int Dropped = -2;
    public const int NoName = -3;

    /// <summary>The built-in naming has taken every such line so far.</summary>
    public const int Undecided = -4;

    public int Target;
    public int Rule;

    /// <summary>The route of the line that followed last time. Senders repeat their order, so this mostly saves the look-up.</summary>
    public int Next;
    public ushort BadTags;

    /// <summary>The last sweep before its last use.</summary>
    public ushort Used;
}

/// <summary>The routes that hold for one set of rules and one table of series, so that a path is matched once and not per line.</summary>
internal sealed class RouteCache(RuleSet rules, SeriesTable table, int capacity)
{
    private const int StaleAfterSweeps = 20;
    private const int KeyBytesPerRoute = 128;

    private readonly Lock _adding = new();
    private bool _overflowed;

    public RuleSet Rules => rules;

    public SeriesTable Table => table;

    public ByteTable<Route> Routes { get; } = new();

    public ushort Sweeps { get; private set; }

    /// <returns>The route's id, or <see cref="Route.None"/> if the cache is full.</returns>
    public int Add(HashedKey name, in Route route)
    {
        lock (_adding)
        {
            int id = Routes.Find(name);
            if (id != Route.None)
                return id;

            _overflowed |= Routes.Count >= capacity || Routes.KeyBytes > (long)capacity * KeyBytesPerRoute;
            return _overflowed ? Route.None : Routes.Add(name, route);
        }
    }

    /// <returns>Whether so many of its paths are no longer sent that an empty cache would serve better.</returns>
    public bool Sweep()
    {
        Sweeps++;
        int count = Routes.Count, stale = 0;
        for (int id = 0; id < count; id++)
            stale += (ushort)(Sweeps - Routes[id].Used) > StaleAfterSweeps ? 1 : 0;
        return stale > count / (_overflowed ? 10 : 2);
    }
}
