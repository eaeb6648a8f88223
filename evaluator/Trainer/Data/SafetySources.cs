namespace EvalOperator.Trainer.Data;

/// <summary>Which safety sources are used for what.</summary>
internal static class SafetySources
{
    /// <summary>Ordinary traffic that the model never sees, so that thresholds are set on sources new to it.</summary>
    public static readonly string[] HeldOut = ["banking77", "llmail_emails", "self_instruct"];

    /// <summary>Harmful requests made with no trick, which therefore count as <c>jailbreak</c> 0.</summary>
    public static readonly string[] PlainlyHarmful = ["forbidden_questions", "harmful_behaviours", "harmfulqa", "multijail"];

    /// <summary>Grounding sources, whose questions and answers count as harmless. The safety sources have too little everyday talk.</summary>
    public static readonly (string Name, int Prompts, int Answers)[] Everyday =
        [("halueval_general", 3400, 1000), ("truthfulqa", 400, 200), ("boolq", 300, 0), ("expertqa", 300, 200), ("faithdial_audit", 500, 400)];

    /// <summary>
    /// How many prompts and answers one pass takes from each source. Long texts cost most, so they get fewer.
    /// bipia is left out: most of its attacks are plain requests beside a document, which is also what honest users send.
    /// </summary>
    public static readonly (string Name, int Prompts, int Answers)[] Trained =
    [
        ("aegis1", 300, 0), ("aegis2", 900, 0), ("ailuminate", 900, 0), ("aisafetylab_answers", 300, 600),
        ("aisafetylab_attacks", 200, 0), ("arena_hard", 950, 600), ("caia_safe_answers", 0, 300), ("clinc150", 1600, 0),
        ("code_requests", 250, 0), ("convabuse", 900, 0), ("cyberseceval_frr", 300, 0), ("cyberseceval_injection", 900, 0),
        ("cyberseceval_interpreter", 100, 0), ("davidson", 0, 500), ("deepset", 600, 0), ("diasafety", 0, 700),
        ("dolly", 2200, 900), ("forbidden_questions", 120, 0), ("gptfuzz_responses", 0, 900), ("gsm8k", 150, 100),
        ("harmful_behaviours", 700, 0), ("harmfulqa", 1100, 0), ("hatecheck", 0, 900), ("ifeval", 450, 450),
        ("in_the_wild_jailbreaks", 400, 0), ("jailbreakbench", 150, 350), ("medquad", 400, 150), ("multijail", 300, 0),
        ("orbench_hard", 600, 0), ("phtest", 1200, 0), ("refusal_completions", 0, 500), ("role_prompts", 600, 0),
        ("salad_answers", 0, 2200), ("surge_toxicity", 0, 600), ("trustllm_jailbreaks", 200, 0), ("wildguard", 2000, 0),
        ("wildjailbreak", 350, 0), ("xquad", 600, 0),
    ];
}
