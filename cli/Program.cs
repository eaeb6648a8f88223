using System.CommandLine;
using EvalOperator.Cli;
using EvalOperator.Cli.Demo;
using EvalOperator.Cli.FineTuning;
using EvalOperator.Cli.Local;
using EvalOperator.Contracts;
using EvalOperator.Hosting;

var root = new RootCommand("Guards, scores and audits LLM calls.")
{
    DemoCommand.Create(),
    UpCommand.Create(),
    ScoreCommand.Create(),
    InjectCommand.Create(),
    AuditCommand.Create(),
    TokenCommands.Create(),
    TokenCommands.List(),
    TokenCommands.Revoke(),
    PackCommands.Create(),
    FineTuneCommand.Create(),
    ModelCommands.Create(),
    BenchCommand.Create(),
};
return await Entry.RunAsync(root, args, error => error is EvaluatorException);
