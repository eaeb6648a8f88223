using System.Text.Json;
using CsCheck;
using EvalOperator.Contracts.Text;

namespace EvalOperator.Contracts.Tests;

public sealed class JsonTextTests
{
    [Fact]
    public void AnyValidString_ReadsAsTheFrameworkReadsIt()
    {
        var (strings, random) = (Gen.String[Gen.OneOf(Gen.Char['\0', '\uD7FF'], Gen.Char["\\\"/u0\n\t"]), 0, 40], new PCG(1, 7));
        foreach (var text in Enumerable.Range(0, 2000).Select(_ => strings.Generate(random, null, out var _)))
        {
            Assert.Equal(text, JsonText.Read(JsonSerializer.SerializeToElement(text)));
        }
    }

    [Theory]
    [InlineData(@"a\nb \u0041", "a\nb A")]
    [InlineData(@"cut \u00", @"cut \u00")]
    [InlineData(@"C:\dir\", @"C:\dir\")]
    public void IncompleteEscapes_StayAsTheyAre(string text, string expected) => Assert.Equal(expected, JsonText.Unescape(text));
}
