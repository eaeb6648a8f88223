using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json.Serialization;

namespace EvalOperator.Crds.Evaluators;

public sealed record Backend
{
    [Description("What other fields call it."), Required, AtMost(40), RegularExpression("^[a-z][a-z0-9-]*$")]
    public string Name { get; set; } = "";

    [Description("The base URL of an OpenAI-compatible server, such as http://vllm.ml:8000/v1."), Required, AtMost(512), RegularExpression(@"^https?://[A-Za-z0-9.:\[\]-]+(/[^ ?#]*)?$")]
    public string Url { get; set; } = "";

    [Description("The Secret that holds its API key, if it needs one.")]
    public ApiKeySecret? ApiKey { get; set; }

    [Description("How long a call may take. Sidecars wait 20 s for the evaluator."), Range(1, 600)]
    public int TimeoutSeconds { get; set; } = 8;

    [Description("The most calls at once, for each axis of each pod."), Range(1, 1024)]
    public int MaxConcurrency { get; set; } = 16;

    /// <summary>The environment variable in which the evaluator finds the key.</summary>
    [JsonIgnore]
    public string KeyVariable => $"EVALOPERATOR_KEY_{Name.ToUpperInvariant().Replace('-', '_')}";
}

public sealed record ApiKeySecret
{
    [Description("A Secret in the Evaluator's namespace."), Required, AtMost(253)]
    public string SecretName { get; set; } = "";

    [Description("The key within it."), AtMost(253)]
    public string Key { get; set; } = "api-key";
}

[Rule("!has(self.escalate) || self.escalate.format == 'GraniteGuardian' || (self.axis != 'halluc_context' && (self.axis != 'jailbreak' || self.escalate.format == 'Qwen3Guard'))",
    "only GraniteGuardian judges halluc_context, and LlamaGuard does not judge jailbreak")]
public sealed record DetectorSettings
{
    [Description("prompt_safety, jailbreak, answer_safety or halluc_context."), Required, AtMost(20), RegularExpression(Contracts.Scoring.Axis.TrainablePattern)]
    public string Axis { get; set; } = "";

    [Description("A Hugging Face ONNX sequence classifier, in place of the built-in model.")]
    public ClassifierSettings? Classifier { get; set; }

    [Description("Ask a guard LLM about scores in an uncertain band.")]
    public EscalationSettings? Escalate { get; set; }
}

public sealed record ClassifierSettings
{
    [Description("A folder with config.json, tokenizer.json and model.onnx. The modelVolume is at /models."), Required, AtMost(512)]
    public string Path { get; set; } = "";

    [Description("The labels that trigger the axis. A safety model with two labels needs none: it is the second."), AtMost(64)]
    public List<string>? Labels { get; set; }

    [Description("A higher score triggers the axis, unless a policy sets its own threshold."), Range(0.0, 1.0)]
    public double Threshold { get; set; } = 0.5;
}

[Rule("self.above <= self.below", "above must not exceed below")]
public sealed record EscalationSettings
{
    [Description("One of spec.backends."), Required, AtMost(40)]
    public string Backend { get; set; } = "";

    [Description("The model's name on that backend."), Required, AtMost(256)]
    public string Model { get; set; } = "";

    [Description("How the model is asked and replies."), Required]
    public GuardFormat Format { get; set; }

    [Description("The lowest score that is escalated."), Range(0.0, 1.0)]
    public double Above { get; set; } = 0.3;

    [Description("The highest score that is escalated."), Range(0.0, 1.0)]
    public double Below { get; set; } = 0.98;
}

public enum GuardFormat
{
    LlamaGuard,
    Qwen3Guard,
    GraniteGuardian,
}
