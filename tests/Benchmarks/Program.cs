using EvalOperator.Benchmarks;

switch (args)
{
    case [] or ["guard"]:
        await GuardLatency.RunAsync();
        return 0;
    case ["operator"]:
        await OperatorScale.RunAsync();
        return 0;
    default:
        await Console.Error.WriteLineAsync("usage: hack/bench [guard | operator]");
        return 2;
}
