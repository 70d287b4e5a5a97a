using SparkExporter.Analysis.Model;

namespace SparkExporter.Analysis.Figures;

/// <summary>What the application held at each moment, and how much of it stood free.</summary>
internal sealed class Cluster
{
    public Cluster(Run run)
    {
        StepSeries.Builder executors = new(run.Executors.Count), cores = new(run.Executors.Count), slots = new(run.Executors.Count);
        StepSeries.Builder jobs = new(run.Jobs.Count);
        var free = new StepSeries.Builder(run.Executors.Count + run.Stages.Sum(stage => Math.Max(1, stage.Tasks.Length)));
        foreach (var executor in run.Executors)
        {
            var (from, to) = Life(run, executor);
            executors.Add(from, to);
            cores.Add(from, to, executor.Cores);
            slots.Add(from, to, run.Settings.Slots(executor.Cores));
            free.Add(from, to, run.Settings.Slots(executor.Cores));
        }

        foreach (var stage in run.Stages)
        {
            foreach (ref readonly var task in stage.Tasks.AsSpan())
                free.Add(task.Launch, task.Finish, -1);

            // Without its tasks, a stage is taken to have used its slots evenly.
            if (!stage.HasTasks && stage.WallTime > 0)
                free.Add(stage.WorkStart, stage.WorkEnd, -(double)stage.SlotTime / stage.WallTime);
        }

        foreach (var job in run.Jobs)
            jobs.Add(Math.Max(job.Start, run.Start), Math.Min(job.End, run.End));

        (Executors, Cores, Slots, FreeSlots) = (executors.Build(), cores.Build(), slots.Build(), free.Build());
        AnyJob = jobs.Build().AtLeastOne();
        PeakSlots = (int)Slots.Peak;
        ExecutorCores = run.Executors.CountBy(executor => executor.Cores).OrderByDescending(size => size.Value)
            .FirstOrDefault(new KeyValuePair<int, int>(1, 0)).Key;
        ExecutorSlots = run.Settings.Slots(ExecutorCores);
    }

    public StepSeries Executors { get; }

    public StepSeries Cores { get; }

    public StepSeries Slots { get; }

    public StepSeries FreeSlots { get; }

    public StepSeries AnyFreeSlot => field ??= FreeSlots.AtLeastOne();

    public StepSeries AnyJob { get; }

    public int PeakSlots { get; }

    /// <summary>The size of the most common executor.</summary>
    public int ExecutorCores { get; }

    public int ExecutorSlots { get; }

    /// <summary>The peak, counted in executors of the most common size.</summary>
    public int Size => Math.Max(1, (int)Math.Round((double)PeakSlots / ExecutorSlots));

    public static (long From, long To) Life(Run run, Executor executor)
    {
        long from = Math.Clamp(executor.Added, run.Start, run.End);
        return (from, Math.Clamp(executor.Removed ?? run.End, from, run.End));
    }

    /// <summary>How much shorter a period would have been had its work filled every slot.</summary>
    public double Slack(long from, long to) => Slots.Mean(from, to) is > 0 and var slots ? Math.Max(0, FreeSlots.Area(from, to)) / slots : 0;

    public double Slack(Stage stage) => Slack(stage.WorkStart, stage.WorkEnd);
}
