namespace EvalOperator.Trainer.Data;

/// <summary>Which grounding sources are used for what.</summary>
internal static class GroundingSources
{
    /// <summary>Sources of whole answers, whose validation cases calibrate the axis.</summary>
    public static readonly string[] Answers = ["ragtruth", "quintd", "summedits", "clapnq", "expertqa", "faithdial_audit", "begin", "e2e", "factcg"];

    /// <summary>How many cases one pass takes from each source.</summary>
    public static readonly (string Name, int Cases)[] Trained =
    [
        ("begin", 300), ("clapnq", 250), ("conjnli", 400), ("e2e", 1000), ("expertqa", 300), ("factcg", 400),
        ("factcheck_stance", 400), ("faithdial_audit", 500), ("fever_symmetric", 550), ("fool_me_twice", 300),
        ("infotabs", 600), ("mnli", 3500), ("nli_new_protocols", 2500), ("nli_semi_automatic", 1200), ("paws", 600),
        ("quintd", 300), ("ragtruth", 400), ("scitail", 400), ("snli", 700), ("snli_counterfactual", 1200),
        ("summedits", 400), ("vitaminc", 5000), ("wice", 300),
    ];
}
