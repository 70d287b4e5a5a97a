using System.Collections.Concurrent;
using System.Globalization;
using System.Text;

namespace SparkExporter.Graphite.Mapping.Patterns;

/// <summary>A character class, as sorted ranges that do not touch.</summary>
internal sealed class CodePointSet
{
    public const int Last = 0x10FFFF;

    // In the order of UnicodeCategory.
    private static readonly string[] Categories =
        "Lu Ll Lt Lm Lo Mn Mc Me Nd Nl No Zs Zl Zp Cc Cf Cs Co Pc Pd Ps Pe Pi Pf Po Sm Sc Sk So Cn".Split(' ');

    private static readonly ConcurrentDictionary<string, CodePointSet> ByCategory = [];
    private static readonly Lazy<int[][]> CaseVariants = new(FindCaseVariants);

    private readonly bool[] _ascii = new bool[0x80];
    private readonly int[] _starts;

    public CodePointSet(IEnumerable<(int First, int Last)> ranges)
    {
        var merged = new List<(int First, int Last)>();
        foreach ((int first, int last) in ranges.OrderBy(range => range.First))
        {
            if (merged.Count > 0 && first <= merged[^1].Last + 1)
                merged[^1] = (merged[^1].First, Math.Max(last, merged[^1].Last));
            else
                merged.Add((first, last));
        }

        Ranges = merged;
        _starts = [.. merged.Select(range => range.First)];
        for (int code = 0; code < _ascii.Length; code++)
            _ascii[code] = Contains(code);
    }

    public static CodePointSet Any { get; } = new([(0, Last)]);

    public IReadOnlyList<(int First, int Last)> Ranges { get; }

    /// <summary>A class such as <c>[:alpha:]</c>. All are ASCII, as are <c>\d</c>, <c>\s</c> and <c>\w</c>.</summary>
    public static CodePointSet? Ascii(string name)
    {
        string? pairs = name switch
        {
            "alnum" => "09AZaz",
            "alpha" => "AZaz",
            "ascii" => "\0\x7f",
            "blank" => "\t\t  ",
            "cntrl" => "\0\x1f\x7f\x7f",
            "digit" or @"\d" => "09",
            "graph" => "!~",
            "lower" => "az",
            "print" => " ~",
            "punct" => "!/:@[`{~",
            "space" => "\t\r  ",
            @"\s" => "\t\n\f\r  ",
            "upper" => "AZ",
            "word" or @"\w" => "09AZ__az",
            "xdigit" => "09AFaf",
            _ => null,
        };
        return pairs is null ? null : new(pairs.Chunk(2).Select(pair => ((int)pair[0], (int)pair[1])));
    }

    /// <summary>A general category such as <c>L</c> or <c>Lu</c>. .NET has no tables of scripts.</summary>
    public static CodePointSet? Unicode(string name)
    {
        if (name is "Any" or "ASCII")
            return name == "Any" ? Any : Ascii("ascii");

        bool[] wanted = [.. Categories.Select(category => name.Length > 0 && category.StartsWith(name, StringComparison.OrdinalIgnoreCase))];
        return wanted.Contains(true)
            ? ByCategory.GetOrAdd(name, _ => new(Enumerable.Range(0, Last + 1)
                .Where(code => wanted[(int)CharUnicodeInfo.GetUnicodeCategory(code)])
                .Select(code => (code, code))))
            : null;
    }

    public bool ContainsAscii(byte code) => _ascii[code];

    public bool Contains(int code)
    {
        int found = Array.BinarySearch(_starts, code);
        return found >= 0 || (~found > 0 && code <= Ranges[~found - 1].Last);
    }

    public CodePointSet Negated()
    {
        IEnumerable<int> starts = Ranges.Select(range => range.Last + 1).Prepend(0);
        IEnumerable<int> ends = Ranges.Select(range => range.First - 1).Append(Last);
        return new(starts.Zip(ends).Where(gap => gap.First <= gap.Second));
    }

    public CodePointSet InAnyCase()
    {
        IEnumerable<int> codes = CaseVariants.Value.Where(variants => variants.Any(Contains)).SelectMany(variants => variants);
        return new(Ranges.Concat(codes.Select(code => (code, code))));
    }

    private static int[][] FindCaseVariants() =>
    [
        .. Enumerable.Range(0, 0x1F000)
            .Where(code => Rune.IsValid(code) && Fold(code) != code)
            .GroupBy(Fold)
            .Select(variants => variants.Append(variants.Key).ToArray()),
    ];

    // .NET's invariant casing leaves out the long s.
    private static int Fold(int code) => code == 'ſ' ? 's' : Rune.ToLowerInvariant(Rune.ToUpperInvariant(new(code))).Value;
}
