using System.Text;
using System.Text.RegularExpressions;
using CsCheck;
using SparkExporter.Graphite.Mapping.Patterns;
using SparkExporter.TestKit;

namespace SparkExporter.Graphite.Tests;

public sealed class GoRegexTests
{
    [Theory]
    [InlineData(@"^(.)(.)$", "😀é", "😀é|😀|é")]
    [InlineData(@"(?P<n>a)(b)(?<m>c)", "abc", "abc|a|b|c")]
    [InlineData(@"(\w+)\b", "café", "caf|caf")]
    [InlineData(@"(\pL+)(\P{L})", "1é𐐀a😀", "é𐐀a😀|é𐐀a|😀")]
    [InlineData(@"(?i)É(?-i:a)[^b]", "éaB éaC", "éaC")]
    [InlineData("(?i)sk", "ſ\u212a", "ſ\u212a")]
    [InlineData(@"(?U)(a+)(a+?)", "aaaa", "aaaa|a|aaa")]
    [InlineData(@"[]a-][[:^alpha:]\d]", "b]1", "]1")]
    [InlineData(@"a{,2}x{01}\_", "a{,2}x{01}_", "a{,2}x{01}_")]
    [InlineData(@"\101\x42\x{1F600}\Q.*\E+", "AB😀.**", "AB😀.**")]
    [InlineData(@"(a)|(b)", "b", "b||b")]
    [InlineData(@"(a|ab){1,2}.+(a|ab){1,2}.*", "abé.ba", "abé.ba|a|a")]
    [InlineData(@"[a-c-[b]]", "-]", "-]")]
    [InlineData(@"[^\x00-\x{10FFFF}]", "a", null)]
    public void Match_GoSyntax_CapturesAsGoDoes(string pattern, string text, string? expected) =>
        Assert.Equal(expected, Captures(new(pattern), text));

    [Fact]
    public void New_WhatGoRefuses_IsRefused() => Assert.All(
        (@"(?=a) (?<!a) (a)\1 a** a*+ *a (|*) ( ) [a [b-a] [a-\d] \Z \e \ a{1001} a{2,1} ((a{999}){999}){999} "
            + @"(?x)a (?i-)a (?#c) [[:word]:] \x{110000} \pX (?P<>a)").Split(' '),
        pattern => Assert.Throws<FormatException>(() => new GoRegex(pattern)));

    [Fact]
    public void Match_NestedRepetitionOnALongPath_Ends() => Assert.Null(Captures(new("^(a+)+b$"), new string('a', 60_000)));

    [Fact]
    public void Match_SyntaxThatBothShare_AgreesWithTheBacktrackingEngine()
    {
        Gen<string> piece = Gen.Select(
            Rig.AnyOf("a", "b", @"\.", "é", ".", "[^.]", "[aé]", "(a|ab)", "([^a])", "(?:b|é)"),
            Rig.AnyOf("", "", "*", "+", "?", "+?", "{1,2}"),
            (atom, count) => atom + count);
        Gen.Select(piece.Array[1, 5], Gen.String[Gen.Char["ab.é"], 0, 8].Array[10]).Check(
            drawn =>
            {
                var (pieces, texts) = drawn;
                string pattern = string.Concat(pieces);
                var regex = new GoRegex(pattern);
                foreach (string text in texts)
                {
                    Match match = Regex.Match(text, pattern);
                    Assert.Equal(match.Success ? string.Join('|', match.Groups.Values) : null, Captures(regex, text));
                }
            },
            cases: 300);
    }

    [Fact]
    public void New_AnyText_CompilesOrSaysWhyNot() => Gen.String[Gen.Char[@"a1(()[]{}\\^$|*+?.-:,PpQExi<>é"], 0, 10].Check(
        pattern => Assert.True(Record.Exception(() => Captures(new(pattern), "a1é")) is null or FormatException), cases: 2000);

    private static string? Captures(GoRegex regex, string text)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        var captures = new List<Range>();
        return regex.Match(bytes, captures) ? string.Join('|', captures.Select(range => Encoding.UTF8.GetString(bytes[range]))) : null;
    }
}
