using EvalOperator.Operator.Certificates;

namespace EvalOperator.Operator.Tests;

public sealed class CertificateTests
{
    private static readonly TimeSpan Year = TimeSpan.FromDays(365);
    private static readonly DateTimeOffset Start = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    [Fact]
    public void K5_OverYears_EverySignerIsTrustedForWeeksBeforeAndAfterItSigns()
    {
        var days = new List<(string Signer, string Bundle)>();
        var authorities = new Authorities([]);
        for (var day = 0; day < 1500; day += 5)
        {
            authorities = Authorities.From(new Secret { Data = authorities.Rotated(Start.AddDays(day), Year).ToData() });
            days.Add((authorities.Signer(Start.AddDays(day))!.Pair.Certificate, authorities.Bundle));
            Assert.InRange(authorities.Generations.Count, 1, 2);
        }

        Assert.InRange(days.Select(day => day.Signer).Distinct().Count(), 5, 7);
        Assert.All(days.Zip(days.Skip(10)), pair => Assert.True(
            pair.First.Bundle.Contains(pair.Second.Signer, StringComparison.Ordinal) && pair.Second.Bundle.Contains(pair.First.Signer, StringComparison.Ordinal)));
    }

    [Fact]
    public void ExpiredOrDamagedCa_IsReplacedAtOnce()
    {
        var expired = new Authorities([]).Rotated(Start, Year);
        var damaged = Authorities.From(new Secret { Data = new() { ["0.crt"] = [1], ["0.key"] = [2] } });
        var later = Start + (2 * Year);

        Assert.All([expired, damaged], authorities => Assert.Equal(later + Year, authorities.Rotated(later, Year).Signer(later)!.Expires));
    }
}
