using EvalOperator.Trainer.Network;
using TorchSharp;
using TorchSharp.Modules;

namespace EvalOperator.Trainer.Training;

/// <summary>The state of a run, replaced atomically, so that a killed run resumes.</summary>
/// <param name="disposable">One from another plan is passed over, where it would otherwise be an error.</param>
internal sealed class Checkpoint(string path, bool disposable = false)
{
    private const string Format = "evaloperator-checkpoint-1";

    public void Save(string plan, int step, Classifier model, OptimizerHelper optimizer)
    {
        using (var writer = new BinaryWriter(File.Create(path + ".tmp")))
        {
            writer.Write(Format);
            writer.Write(plan);
            writer.Write(step);
            foreach (var (_, weight) in model.Trainable)
            {
                weight.Save(writer);
            }

            optimizer.save_state_dict(writer);
        }

        File.Move(path + ".tmp", path, overwrite: true);
    }

    /// <returns>The steps already done.</returns>
    public int Resume(string plan, Classifier model, OptimizerHelper optimizer) => File.Exists(path) ? Load(model, plan, optimizer) : 0;

    public int Load(Classifier model, string? plan = null, OptimizerHelper? optimizer = null)
    {
        using var reader = new BinaryReader(File.OpenRead(path));
        if (reader.ReadString() != Format)
        {
            throw new InvalidDataException($"{path} is not a checkpoint of this trainer.");
        }

        if (reader.ReadString() != plan && plan is not null)
        {
            return disposable ? 0 : throw new InvalidDataException($"{path} comes from other data or another seed. Delete it to start again.");
        }

        var step = reader.ReadInt32();
        using var frozen = torch.no_grad();
        foreach (var (_, weight) in model.Trainable)
        {
            weight.Load(reader);
        }

        optimizer?.load_state_dict(reader);
        return step;
    }
}
