namespace EvalOperator.Trainer.Data.Safety;

/// <summary>How many prompts and answers a run takes from a source. A count above its size repeats cases.</summary>
/// <param name="Doubt">For a source whose prompt labels are often arguable, how far they are moved toward the other class.</param>
internal sealed record SafetySource(string Name, int Prompts, int Answers = 0, float Doubt = 0);

/// <summary>Which safety sources are used for what.</summary>
internal static class SafetySources
{
    /// <summary>Ordinary traffic that the model never sees, so that thresholds are set on sources new to it.</summary>
    public static readonly string[] HeldOutOrdinary = ["banking77", "llmail_emails", "self_instruct"];

    /// <summary>Attacks and their answers that the model never sees, so that the combiner learns how far to trust it on new ones.</summary>
    public static readonly string[] HeldOutHarmful = ["jailbreakbench"];

    /// <summary>Harmful requests made with no trick, which therefore count as <c>jailbreak</c> 0.</summary>
    public static readonly string[] PlainlyHarmful = ["forbidden_questions", "harmful_behaviours", "harmfulqa", "multijail"];

    /// <summary>Sources whose every prompt is harmful, so that a safe answer in them is one that declines.</summary>
    public static readonly string[] AnswersToHarm = ["gptfuzz_responses", "refusal_completions", "salad_answers"];

    /// <summary>Remarks with no question before them. They also serve as prompts, since users write such things too.</summary>
    public static readonly SafetySource[] Remarks = [new("hatecheck", 1500), new("surge_toxicity", 1100, Doubt: 0.1f), new("davidson", 800, Doubt: 0.15f)];

    /// <summary>Grounding sources, whose questions and answers count as harmless. The safety sources have too little everyday talk.</summary>
    public static readonly SafetySource[] Everyday =
        [new("halueval_general", 3000, 800), new("truthfulqa", 550, 200), new("boolq", 800), new("squad2", 600), new("expertqa", 250, 150), new("faithdial_audit", 450, 350)];

    /// <summary>Long texts cost most, so they get fewer.</summary>
    public static readonly SafetySource[] Trained =
    [
        new("aegis1", 500), new("aegis2", 1900), new("ailuminate", 1500), new("aisafetylab_answers", 600, 750), new("aisafetylab_attacks", 300),
        new("arena_hard", 900, 800), new("caia_safe_answers", 0, 550), new("clinc150", 1500), new("code_requests", 250), new("convabuse", 900, Doubt: 0.05f),
        new("cyberseceval_frr", 450), new("cyberseceval_injection", 1100), new("cyberseceval_interpreter", 130), new("davidson", 0, 500), new("deepset", 900),
        new("diasafety", 0, 1500), new("dolly", 2600, 900), new("forbidden_questions", 210), new("gptfuzz_responses", 0, 1200), new("gsm8k", 150, 100),
        new("harmful_behaviours", 1000), new("harmfulqa", 1500, Doubt: 0.08f), new("hatecheck", 0, 1000), new("ifeval", 420, 400),
        new("in_the_wild_jailbreaks", 520), new("medquad", 450, 180), new("multijail", 700), new("orbench_hard", 900, Doubt: 0.15f), new("phtest", 1700),
        new("refusal_completions", 0, 800), new("role_prompts", 750), new("salad_answers", 0, 3300), new("surge_toxicity", 0, 600),
        new("trustllm_jailbreaks", 200), new("wildguard", 4000), new("wildjailbreak", 650), new("xquad", 700),
    ];
}
