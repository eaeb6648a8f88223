using EvalOperator.Benchmarks;

switch (args)
{
    case [] or ["guard"]:
        await GuardLatency.RunAsync();
        return 0;
    case ["operator"]:
        await OperatorScale.RunAsync();
        return 0;
    case ["finetune", .. var more]:
        await FineTuneDemonstration.RunAsync(more);
        return 0;
    default:
        await Console.Error.WriteLineAsync("usage: hack/bench [guard | operator | finetune [ARGUMENTS]]");
        return 2;
}
