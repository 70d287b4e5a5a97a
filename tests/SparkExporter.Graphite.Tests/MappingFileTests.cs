using System.Text;
using CsCheck;
using SparkExporter.Graphite.Mapping;
using SparkExporter.TestKit;

namespace SparkExporter.Graphite.Tests;

public sealed class MappingFileTests
{
    private const string Example = """
        base: &base
          labels: {team: data, zone: old}
        mappings:
        - <<: *base
          match: a.*
          name: first
          name: a_${1}
          scale: 0x10
          labels: {zone: '$1%%', gone: ~}
        - {match: '^(?P<n>\d+)\.(x)?', match_type: regex, name: $1, labels: {n: '${n}$$${'}}
        - {match: debug.*, name: unused, action: drop}
        ---
        ignored: second document
        """;

    [Theory]
    [InlineData("a.b 2 0", "rule:   m.yml:4, glob a.*", "result: a_b{team=\"data\",zone=\"b%\"} 32")]
    [InlineData("42.y", @"rule:   m.yml:10, regex ^(?P<n>\d+)\.(x)?", "result: _2{n=\"42$${\"}", "        42{n=\"42$${\"} for Prometheus 3")]
    [InlineData("debug.x;bad", "rule:   m.yml:11, glob debug.*", "tags:   1 left out as malformed", "result: dropped by the rule")]
    [InlineData("b.c;k=v", "rule:   none matches", "result: b_c{k=\"v\"}")]
    [InlineData("a.b one 0", "result: skipped, since it is not \"path value timestamp\" with two numbers")]
    public void Explain_Line_NamesItsRuleAndSeries(string line, params string[] expected) =>
        Assert.Equal(expected, Rig.Rules(Example).Explain(line, strict: false));

    [Fact]
    public void New_SeveralFaults_GivesEachWithLineAndRemedy()
    {
        var file = new MappingFile(
            """
            mappings:
            - match: cpu-*
              name: a.b
            - match: (?!x)
              match_type: regex
              action: keep
              scale: ten
              labels: {bad-key: x, list: [1]}
            - just text
            """,
            "m.yml");

        Assert.Null(file.Rules);
        Assert.Equal("2 3 4 4 6 7 8 8 9".Split(' ').Select(line => $"m.yml:{line}"), file.Errors.Select(error => error.Origin).Order());
        Assert.All(file.Errors, error => Assert.Matches(@"\. [A-Z].+\.$", error.Message));
    }

    [Theory]
    [InlineData("mappings:\n- match: *.a\n  name: m", "m.yml:2", "in quotes")]
    [InlineData("mappings:\n  match: a", "m.yml:2", "not a list")]
    [InlineData("a: &a [*a]", "m.yml:1", "no earlier anchor")]
    [InlineData("labels: {aa: b,\nbb: c}", "m.yml:1", "not indented past its key")]
    public void New_BrokenStructure_SaysWhere(string text, string origin, string words)
    {
        MappingProblem error = Assert.Single(new MappingFile(text, "m.yml").Errors);
        Assert.Equal(origin, error.Origin);
        Assert.Contains(words, error.Message);
    }

    [Fact]
    public void New_DeepNestingOrMergeBomb_IsRefused()
    {
        string bomb =
            "a0: &a0 {k: v}\n" + string.Concat(Enumerable.Range(1, 40).Select(i => $"a{i}: &a{i} {{<<: [*a{i - 1}, *a{i - 1}]}}\n"));
        Assert.Contains("merge keys", Assert.Single(new MappingFile(bomb, "m.yml").Errors).Message);
        Assert.Contains("nests", Assert.Single(new MappingFile(string.Concat(Enumerable.Repeat("- ", 20_000)), "m.yml").Errors).Message);
    }

    [Fact]
    public void New_RulesThatLoadButCannotWork_Warn()
    {
        var file = new MappingFile("mappings:\n- {match: a.*.*, name: $1_total}\n- {match: a.*, name: m, labels: {__x: y}}", "m.yml");

        Assert.NotNull(file.Rules);
        Assert.Collection(
            file.Warnings,
            warning => Assert.StartsWith("m.yml:2: $1_total names no capture", warning.ToString()),
            warning => Assert.StartsWith("m.yml:3: the label __x is left out", warning.ToString()),
            warning => Assert.StartsWith("m.yml:3: a.* never matches", warning.ToString()));
    }

    [Fact]
    public void Match_GlobsOfOneLength_TakesTheFirstThatFits()
    {
        Gen<string[]> pattern = Rig.AnyOf("a", "b", "*").Array[3], path = Rig.AnyOf("a", "b", "c", "", "*").Array[3];
        Gen.Select(pattern.Array[1, 8], path).Check(
            drawn =>
            {
                var (all, segments) = drawn;
                string[] globs = [.. all.Select(glob => string.Join('.', glob)).Distinct()];
                RuleSet rules = Rig.Rules("mappings:\n" + string.Concat(globs.Select(glob => $"- {{match: '{glob}', name: m}}\n")));
                string? first =
                    globs.FirstOrDefault(glob => glob.Split('.').Zip(segments).All(pair => pair.First == "*" || pair.First == pair.Second));
                Assert.Equal(first, rules.Match(Encoding.UTF8.GetBytes(string.Join('.', segments)), [])?.Pattern);
            },
            cases: 2000);
    }

    [Fact]
    public void New_DamagedFile_GivesRulesOrErrors() =>
        Gen.Select(Gen.Int[0, Example.Length - 1], Gen.Char["*&[]{}:,-'\"\\\n\t #%!|>?$\0é"]).Array[1, 4].Check(
            edits =>
            {
                char[] text = Example.ToCharArray();
                foreach ((int at, char replacement) in edits)
                    text[at] = replacement;
                var file = new MappingFile(new(text), "m.yml");
                Assert.Equal(file.Rules is null, file.Errors.Count > 0);
                Assert.True(file.Rules?.Explain("a.b", strict: false).Any() ?? true);
            },
            cases: 1500);
}
