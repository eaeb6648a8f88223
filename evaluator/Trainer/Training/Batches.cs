using EvalOperator.Trainer.Data;

namespace EvalOperator.Trainer.Training;

internal static class Batches
{
    private const int TokensPerGroup = 512;
    private const int GroupsPerStep = 4;

    /// <summary>
    /// Each step is a few groups, and each group holds examples of one length. Little is padding, and yet a step
    /// mixes lengths, which in this data go with source and label.
    /// </summary>
    /// <param name="atLeast">Groups are made smaller if there would be fewer steps than this.</param>
    public static Example[][][] Plan(Example[] examples, Random random, int atLeast = 1)
    {
        var tokens = Math.Min(TokensPerGroup, examples.Sum(example => (long)example.Length) / (atLeast * GroupsPerStep));
        List<Example[]> groups = [];
        List<Example> group = [];
        foreach (var example in random.Sample(examples).OrderBy(example => example.Length))
        {
            group.Add(example);
            if (group.Count * example.Length >= tokens)
            {
                groups.Add([.. group]);
                group.Clear();
            }
        }

        if (group.Count > 0)
        {
            groups.Add([.. group]);
        }

        return [.. random.Sample(groups).Chunk(GroupsPerStep)];
    }
}
