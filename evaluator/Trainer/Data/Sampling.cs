namespace EvalOperator.Trainer.Data;

internal static class Sampling
{
    public static T Pick<T>(this Random random, IReadOnlyList<T> items) => items[random.Next(items.Count)];

    public static bool Chance(this Random random, double probability) => random.NextDouble() < probability;

    /// <summary>Exactly <paramref name="count"/> items. None comes again until all have come once.</summary>
    public static IEnumerable<T> Cycle<T>(this Random random, IReadOnlyList<T> items, int count) =>
        Enumerable.Range(0, 1 + (count / Math.Max(1, items.Count))).SelectMany(_ => random.Sample(items)).Take(count);

    /// <summary>Up to <paramref name="count"/> items, in random order.</summary>
    public static T[] Sample<T>(this Random random, IEnumerable<T> items, int count = int.MaxValue)
    {
        var all = items.ToArray();
        random.Shuffle(all);
        return all[..Math.Min(count, all.Length)];
    }
}
