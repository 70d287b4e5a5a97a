using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace SparkExporter.Graphite.Mapping;

/// <summary>
/// A YAML document as graphite_exporter's reader sees it, which YamlDotNet's own model does not allow: a key may repeat, a merge
/// key acts where it stands, and only the first document counts.
/// </summary>
internal sealed class YamlTree
{
    private const int MostDepth = 64;
    private const int MostEntries = 1_000_000;

    private YamlTree(long line) => Line = line;

    public long Line { get; }

    /// <summary>A scalar as it is spelled; null for null and for collections.</summary>
    public string? Text { get; private init; }

    public List<YamlTree>? Items { get; private init; }

    /// <summary>In the order in which they take effect: of a repeated key the last wins.</summary>
    public List<(YamlTree Key, YamlTree Value)>? Entries { get; private init; }

    public bool IsNull => Text is null && Items is null && Entries is null;

    /// <exception cref="YamlException">The text is not YAML.</exception>
    public static YamlTree Parse(string text) => new Reader(new Parser(new StringReader(text))).ReadDocument();

    public IEnumerable<YamlTree> All(string key) => (Entries ?? []).Where(entry => entry.Key.Text == key).Select(entry => entry.Value);

    /// <summary>The key's value, unless it is absent or null.</summary>
    public YamlTree? Get(string key) => All(key).LastOrDefault() is { IsNull: false } value ? value : null;

    private sealed class Reader(Parser parser)
    {
        private readonly Dictionary<AnchorName, YamlTree> _anchors = [];
        private int _entries;

        public YamlTree ReadDocument()
        {
            try
            {
                parser.Consume<StreamStart>();
                return parser.TryConsume<DocumentStart>(out _) ? Read(0) : new(1);
            }
            catch (Exception error) when (error is InvalidOperationException or ArgumentException)
            {
                // YamlDotNet's scanner throws these for some unclosed brackets and odd escapes.
                throw Fault("A bracket, quote or escape is broken, or a line inside brackets is not indented past its key");
            }
        }

        private YamlException Fault(string message) => new(parser.Current?.Start ?? Mark.Empty, parser.Current?.End ?? Mark.Empty, message);

        private YamlTree Read(int depth)
        {
            if (depth > MostDepth)
                throw Fault($"It nests deeper than {MostDepth} levels");
            if (parser.TryConsume<AnchorAlias>(out var alias))
            {
                return _anchors.GetValueOrDefault(alias.Value)
                    ?? throw new YamlException(
                        alias.Start, alias.End, $"*{alias.Value} names no earlier anchor; put a glob that starts with * in quotes");
            }

            NodeEvent start = parser.Consume<NodeEvent>();
            YamlTree node = start switch
            {
                Scalar { Style: ScalarStyle.Plain, Tag.IsEmpty: true, Value: "" or "~" or "null" or "Null" or "NULL" } =>
                    new(start.Start.Line),
                Scalar scalar => new(start.Start.Line) { Text = scalar.Value },
                SequenceStart => new(start.Start.Line) { Items = ReadItems(depth) },
                _ => new(start.Start.Line) { Entries = ReadEntries(depth) },
            };
            if (!start.Anchor.IsEmpty)
                _anchors[start.Anchor] = node;
            return node;
        }

        private List<YamlTree> ReadItems(int depth)
        {
            var items = new List<YamlTree>();
            while (!parser.TryConsume<SequenceEnd>(out _))
                items.Add(Read(depth + 1));
            return items;
        }

        private List<(YamlTree, YamlTree)> ReadEntries(int depth)
        {
            var entries = new List<(YamlTree, YamlTree)>();
            while (!parser.TryConsume<MappingEnd>(out _))
            {
                YamlTree key = Read(depth + 1), value = Read(depth + 1);
                if (key.Text != "<<")
                {
                    entries.Add((key, value));
                    continue;
                }

                foreach (YamlTree merged in Enumerable.Reverse(value.Items ?? [value]))
                {
                    entries.AddRange(merged.Entries ?? throw Fault("<< takes a mapping, or a list of them"));
                    if ((_entries += merged.Entries.Count) > MostEntries)
                        throw Fault($"Its merge keys bring in more than {MostEntries} entries");
                }
            }

            return entries;
        }
    }
}
