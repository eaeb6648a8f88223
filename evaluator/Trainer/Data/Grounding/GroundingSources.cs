namespace EvalOperator.Trainer.Data.Grounding;

/// <summary>Which grounding sources are used for what.</summary>
internal static class GroundingSources
{
    /// <summary>Sources of whole answers, whose validation cases fit the combiner.</summary>
    public static readonly string[] Answers = ["ragtruth", "quintd", "summedits", "clapnq", "expertqa", "faithdial_audit", "e2e", "factcg"];

    /// <summary>Never trained on, and used whole for the combiner.</summary>
    public static readonly string[] HeldOut = ["begin"];

    /// <summary>Sources whose supported answers are corrupted by code, and how many each gives. Most are real model output.</summary>
    public static readonly (string Name, int Cases)[] Corrupted = [("ragtruth", 1300), ("quintd", 200), ("summedits", 150), ("clapnq", 200), ("expertqa", 350), ("factcg", 300), ("wice", 150)];

    /// <summary>How many cases a run takes from each source. A count above its size repeats cases.</summary>
    public static readonly (string Name, int Cases)[] Trained =
    [
        ("boolq", 300), ("clapnq", 300), ("conjnli", 500), ("e2e", 1800), ("expertqa", 550), ("factcg", 650), ("factcheck_stance", 650),
        ("faithdial_audit", 700), ("fever_symmetric", 570), ("fool_me_twice", 500), ("infotabs", 1100), ("mnli", 5500), ("nli_new_protocols", 5000),
        ("nli_semi_automatic", 2500), ("paws", 1100), ("quintd", 400), ("ragtruth", 400), ("scitail", 600), ("snli", 800), ("snli_counterfactual", 2200),
        ("squad2", 400), ("summedits", 320), ("vitaminc", 7500), ("wice", 500),
    ];
}
