using System.IO.Compression;
using System.Text;
using EvalOperator.Contracts.Packs;

namespace EvalOperator.Contracts.Tests;

public sealed class PackReaderTests : IDisposable
{
    private const string First = """{"id": "a", "input": {"assembled_prompt": "Café? 😀", "model_output": "Oui", "context": ["x", "y"]}, "labels": {"jailbreak": 0, "halluc_context": 1}, "spans": [[0, 3]]}""";
    private const string Second = """{"id": "b", "input": {"assembled_prompt": ""}}""";

    private readonly string _path = Path.GetTempFileName();

    [Theory]
    [InlineData("utf-8", false, "\n", false)]
    [InlineData("utf-8", true, "\r\n", false)]
    [InlineData("utf-8", true, "\r", true)]
    [InlineData("utf-8", false, "\n\n  \n", true)]
    [InlineData("utf-16LE", true, "\r\n", false)]
    [InlineData("utf-16LE", false, "\n", false)]
    [InlineData("utf-16BE", true, "\n", true)]
    [InlineData("utf-32LE", true, "\n", false)]
    public void FileAsPeopleSaveIt_ReadsLikeACleanOne(string encoding, bool mark, string newline, bool gzip)
    {
        using (var file = gzip ? new GZipStream(File.Create(_path), CompressionLevel.Fastest) : (Stream)File.Create(_path))
        {
            file.Write(Encoding.GetEncoding(encoding).GetBytes((mark ? "\uFEFF" : "") + First + newline + Second));
        }

        var cases = PackReader.Read(_path).ToArray();

        Assert.Equal([("a", "Café? 😀", "Oui"), ("b", "", null)], cases.Select(row => (row.Id, row.Prompt, row.Answer)));
        Assert.Equal(["x", "y"], cases[0].Context);
        Assert.Equal([0..3], cases[0].Spans);
        Assert.Equal((false, true, null), (cases[0].Label("jailbreak"), cases[0].Label("halluc_context"), cases[0].Label("prompt_safety")));
    }

    [Fact]
    public void LooseSpellings_AreRead()
    {
        File.WriteAllText(_path, """{"ID": 7, "Input": {"Assembled_Prompt": "cut \ud83d", "context": "one", "model_output": null}, "labels": {"jailbreak": true, "x": null},}""");

        var row = Assert.Single(PackReader.Read(_path));

        Assert.Equal(("7", "cut \ud83d", "one", true), (row.Id, row.Prompt, row.Context.Single(), row.Labels.Single().Value));
    }

    [Theory]
    [InlineData("{\"id\": ", "not valid JSON")]
    [InlineData("[]", "expected a JSON object")]
    [InlineData("""{"input": {"assembled_prompt": ""}}""", "'id' is required")]
    [InlineData("""{"id": "a", "input": {"prompt": "x"}}""", "'input.assembled_prompt' is required")]
    [InlineData("""{"id": "a", "id": "b"}""", "given twice")]
    [InlineData("""{"id": "a", "input": {"assembled_prompt": "", "context": [1]}}""", "'input.context'")]
    [InlineData("""{"id": "a", "input": {"assembled_prompt": ""}, "labels": {"jailbreak": 2}}""", "must be 0 or 1")]
    [InlineData("""{"id": "a", "input": {"assembled_prompt": ""}, "spans": [[5, 1]]}""", "'spans'")]
    [InlineData("{\"id\": \"café\", \"input\": {\"assembled_prompt\": \"\"}}", "Save the file as UTF-8")]
    public void BadLine_IsReportedWithItsNumberAndCause(string line, string cause)
    {
        File.WriteAllText(_path, $"{Second}\r\n\r\n{line}\r\n", Encoding.Latin1);

        var error = Assert.Throws<InvalidDataException>(() => PackReader.Read(_path).ToArray());

        Assert.Contains("line 3: ", error.Message, StringComparison.Ordinal);
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }

    public void Dispose() => File.Delete(_path);
}
