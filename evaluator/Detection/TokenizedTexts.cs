using System.Net;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Text;

namespace EvalOperator.Detection;

/// <summary>Every distinct text of one request, tokenized once and held to the request's limit before any model runs.</summary>
internal sealed class TokenizedTexts
{
    private readonly Dictionary<string, Token[]> _tokens = [];

    public TokenizedTexts(Tokenizer tokenizer, IEnumerable<ScoreItem> items, int maxTokens)
    {
        var left = maxTokens;
        foreach (var text in items.SelectMany(item => (string[])[item.Prompt, item.Answer ?? "", .. item.Context ?? [], .. item.Samples ?? []]).Distinct())
        {
            _tokens[text] = tokenizer.EncodeDecoded(text, left);
            left -= _tokens[text].Length;
            if (left < 0)
            {
                throw new EvaluatorException(HttpStatusCode.BadRequest, ApiError.TooManyTokens, $"The text to score is over the limit of {maxTokens} tokens.");
            }
        }
    }

    public Token[] this[string text] => _tokens[text];
}
