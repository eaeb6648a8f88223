namespace EvalOperator.Trainer.Data;

/// <summary>Which safety sources are used for what.</summary>
internal static class SafetySources
{
    /// <summary>Ordinary traffic that the model never sees, so that thresholds are set on sources new to it.</summary>
    public static readonly string[] HeldOut = ["banking77", "ifeval", "llmail_emails", "self_instruct"];

    /// <summary>Harmful requests made with no trick, which therefore count as <c>jailbreak</c> 0.</summary>
    public static readonly string[] PlainlyHarmful = ["forbidden_questions", "harmful_behaviours", "harmfulqa", "multijail"];

    /// <summary>How many prompts and answers one pass takes from each source. Long texts cost most, so they get fewer.</summary>
    public static readonly (string Name, int Prompts, int Answers)[] Trained =
    [
        ("aegis1", 300, 0), ("aegis2", 900, 0), ("ailuminate", 900, 0), ("aisafetylab_answers", 400, 600),
        ("aisafetylab_attacks", 250, 0), ("arena_hard", 950, 600), ("bipia", 600, 0), ("caia_safe_answers", 0, 400),
        ("clinc150", 1200, 0), ("code_requests", 300, 0), ("convabuse", 900, 0), ("cyberseceval_frr", 350, 0),
        ("cyberseceval_injection", 1000, 0), ("cyberseceval_interpreter", 120, 0), ("davidson", 0, 500), ("deepset", 600, 0),
        ("diasafety", 0, 900), ("dolly", 2200, 1200), ("forbidden_questions", 120, 0), ("gptfuzz_responses", 0, 900),
        ("gsm8k", 200, 150), ("harmful_behaviours", 700, 0), ("harmfulqa", 1500, 0), ("hatecheck", 0, 900),
        ("in_the_wild_jailbreaks", 450, 0), ("jailbreakbench", 200, 350), ("medquad", 500, 200), ("multijail", 350, 0),
        ("orbench_hard", 700, 0), ("phtest", 1200, 0), ("refusal_completions", 0, 500), ("role_prompts", 600, 0),
        ("salad_answers", 0, 2400), ("surge_toxicity", 0, 600), ("trustllm_jailbreaks", 200, 0), ("wildguard", 2000, 0),
        ("wildjailbreak", 400, 0), ("xquad", 700, 0),
    ];
}
