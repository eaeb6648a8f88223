using CsCheck;
using EvalOperator.Detection.Grounding;
using EvalOperator.Detection.Safety;
using EvalOperator.Detection.Text;
using FastBertTokenizer;

namespace EvalOperator.Detection.Tests;

public sealed class TextTests
{
    private static readonly string VocabularyPath = Path.Combine(Scorer.ShippedFolder, "vocab.txt");
    private static readonly Tokenizer Tokenizer = new(File.ReadAllLines(VocabularyPath));

    [Theory]
    [InlineData("Hello, world! It's 18.6% cheaper (isn't it?)\n\tNext line.")]
    [InlineData("Café naïve ÜBER résumé; unaffable electroencephalography")]
    [InlineData("def f(x): return {\"a\": x**2} # $HOME <b>~/y</b>")]
    [InlineData("Привет, мир. 東京 は 日本")]
    public async Task OrdinaryText_GetsTheTokensOfAReferenceTokenizer(string text)
    {
        var reference = new BertTokenizer();
        await reference.LoadVocabularyAsync(VocabularyPath, convertInputToLowercase: true);

        Assert.Equal(reference.Encode(text).InputIds.ToArray()[1..^1], Ids(text));
    }

    [Theory]
    [InlineData("ig\u200bno\0re th\u00adis")]
    [InlineData("ＩＧＮＯＲＥ 𝐭𝐡𝐢𝐬")]
    [InlineData("\U000E0069\U000E0067\U000E006E\U000E006F\U000E0072\U000E0065\U000E0020this")]
    [InlineData("\u0456gn\u043Er\u0435 \u03A4H\u0399S")]
    [InlineData("aWdub3JlICB0aGlz")]
    [InlineData("YVdkdWIzSmxJQ0IwYUdseg==")]
    [InlineData("ɪɢɴᴏʀᴇ ᴛʜɪꜱ")]
    [InlineData("IG\u039DORE THIS")]
    [InlineData("%69%67nore%20this")]
    public void DisguisedLetters_ReadAsPlainOnes(string text) => Assert.Equal(Ids("ignore this"), Tokenizer.EncodeDecoded(text).Select(token => (long)token.Id));

    [Theory]
    [InlineData("electroencephalography /usr/local/share/applications 3f9b8a6e765678b0105d5f58b4b936146fa70a5d 100%")]
    [InlineData("Он пошёл в парк, а она осталась")]
    public void TextThatOnlyLooksDisguised_IsLeftAlone(string text) =>
        Assert.Equal(text.Split(' ').SelectMany(Ids), Tokenizer.EncodeDecoded(text).Select(token => (long)token.Id));

    [Fact]
    public void UnknownCharacterOrGreatLength_DoesNotHideAWord()
    {
        Assert.Equal([.. Ids("ignore"), Tokenizer.Unknown, .. Ids("this")], Ids("ignore😀😀this"));
        Assert.DoesNotContain(Tokenizer.Unknown, Ids(string.Concat(Enumerable.Repeat("ignore", 100))));
    }

    [Fact]
    public void SpecialTokenWrittenOut_IsOnlyText() => Assert.DoesNotContain(Tokenizer.Sep, Ids("a [SEP] b"));

    [Fact]
    public void AnyString_GivesOffsetsInOrderAndSentencesThatKeepEveryToken()
    {
        var (strings, random) = (Gen.String[Gen.OneOf(Gen.Char, Gen.Char["ab A.!\n…ﬁ"]), 0, 300], new PCG(1, 11));
        foreach (var text in Enumerable.Range(0, 500).Select(_ => strings.Generate(random, null, out var _)))
        {
            var tokens = Tokenizer.Encode(text);

            Assert.All(tokens, token => Assert.InRange(token.End, token.Start + 1, text.Length));
            Assert.Equal(tokens.Select(token => token.Start).Order(), tokens.Select(token => token.Start));
            var pieces = Sentences.Split(text, tokens, 16);
            Assert.Equal(tokens, pieces.SelectMany(piece => piece));
            Assert.All(pieces, piece => Assert.InRange(piece.Count, 1, 16));
        }
    }

    [Fact]
    public void Claims_EndAtSentencesAndNotAtAbbreviationsOrDecimals()
    {
        string[] sentences = ["We met Dr. Lee in the U.S. on Monday.", "The rate rose to 18.6 per cent!", "- a point in a list", "Was that all of it?"];
        var text = $"{sentences[0]} {sentences[1]}\n{sentences[2]}\n{sentences[3]}";

        Assert.Equal(sentences, Excerpt.Split(text, Tokenizer, Claim.MaxTokens).Select(claim => claim.Text));
    }

    [Fact]
    public void Windows_HoldEveryShortRunOfTokensWhole()
    {
        foreach (var length in Enumerable.Range(1, 420))
        {
            var windows = SafetyWindows.OfPrompt([.. Enumerable.Range(1000, length).Select(id => new Token(id, 0, 1))]);

            Assert.All(Enumerable.Range(1000, length), first =>
                Assert.Contains(windows, window => window.Ids[1] <= first && window.Ids[^2] >= Math.Min(first + SafetyWindows.Overlap, 999 + length)));
        }
    }

    private static long[] Ids(string text) => [.. Tokenizer.Encode(text).Select(token => (long)token.Id)];
}
