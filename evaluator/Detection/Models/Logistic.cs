namespace EvalOperator.Detection.Models;

public static class Logistic
{
    public static double Of(double logit) => 1 / (1 + Math.Exp(-logit));

    public static double Logit(double probability) => Math.Log(Math.Clamp(probability, 1e-8, 1 - 1e-8) / Math.Clamp(1 - probability, 1e-8, 1));
}
