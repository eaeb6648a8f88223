using System.Text.Json;
using System.Text.Json.Nodes;
using EvalOperator.Contracts.Text;
using Tokenizers.HuggingFace.Tokenizer;

namespace EvalOperator.Detection.HuggingFace;

/// <summary>What a Hugging Face folder says about its sequence classifier.</summary>
internal sealed class ClassifierFiles
{
    private const int LongestWindow = 512;
    private const int MaxJsonCharacters = 64 * 1024 * 1024;

    private readonly string _folder;
    private readonly int _window;

    public ClassifierFiles(string folder)
    {
        _folder = folder;
        Graph = ((string[])["model.onnx", "onnx/model.onnx"]).Select(name => Path.Combine(folder, name)).FirstOrDefault(File.Exists)
            ?? throw new InvalidDataException($"{folder} has no model.onnx or onnx/model.onnx.");
        var config = Read("config.json");
        var names = config["id2label"] as JsonObject ?? [];
        Labels = [.. Enumerable.Range(0, Math.Max(1, names.Count)).Select(id => names[$"{id}"]?.ToString() ?? throw new InvalidDataException($"{folder}/config.json has no label {id} in id2label."))];
        Independent = Labels.Length == 1 || config["problem_type"]?.ToString() == "multi_label_classification";

        // RoBERTa's first two positions are never used, and cutting two short harms no other model.
        _window = int.TryParse(config["max_position_embeddings"]?.ToString(), out var positions) ? Math.Clamp(positions - 2, 16, LongestWindow) : LongestWindow;
    }

    public string Graph { get; }

    public string[] Labels { get; }

    /// <summary>Whether each label has a probability of its own, and they need not add up.</summary>
    public bool Independent { get; }

    /// <summary>The folder's tokenizer, set to cover a long text with overlapping windows where it would have cut it.</summary>
    public Tokenizer LoadTokenizer()
    {
        var definition = Read("tokenizer.json");
        definition["padding"] = null;
        definition["truncation"] = new JsonObject { ["direction"] = "Right", ["strategy"] = "LongestFirst", ["max_length"] = _window, ["stride"] = _window / 8 };
        var copy = Path.GetTempFileName();
        try
        {
            File.WriteAllText(copy, definition.ToJsonString());
            return Tokenizer.FromFile(copy);
        }
        catch (Tokenizers.HuggingFace.Errors.TokenizerLoadFileException error)
        {
            throw new InvalidDataException($"{_folder}/tokenizer.json is not a tokenizer: {error.Message}", error);
        }
        finally
        {
            File.Delete(copy);
        }
    }

    private JsonObject Read(string name)
    {
        var path = Path.Combine(_folder, name);
        if (new FileInfo(path) is not { Exists: true, Length: <= MaxJsonCharacters })
        {
            throw new InvalidDataException($"{path} is missing, or over {MaxJsonCharacters} bytes.");
        }

        try
        {
            using var reader = TextFile.Open(path);
            return JsonNode.Parse(reader.ReadToEnd()) as JsonObject ?? throw new JsonException("It is not an object.");
        }
        catch (JsonException error)
        {
            throw new InvalidDataException($"{path} is not valid JSON: {error.Message}", error);
        }
    }
}
