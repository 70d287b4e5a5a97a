using SparkExporter.Analysis.Model;

namespace SparkExporter.Analysis.Findings;

/// <summary>A stage has too few tasks to fill the slots, and nothing else fills them.</summary>
internal sealed class LowParallelism() : StageRule("low_parallelism")
{
    /// <summary>Shorter tasks are not worth splitting.</summary>
    private const int LeastTaskTime = 1000;

    protected override string Needs => "a finished task";

    protected override double? Loss(Stage stage, Facts facts)
    {
        // A second attempt runs only the tasks whose output was lost.
        double slots = Slots(stage, facts);
        if (stage.Attempt > 0 || stage.TaskCount == 0 || stage.TaskCount > Math.Round(slots) / 2)
            return 0;

        // A task that never ends may be a receiver, which no partitioning would shorten.
        if (stage.SlotTime == 0 || (stage.Outcome == Outcome.Running && stage.Totals[TaskMetric.RunTime] == 0))
            return null;

        double taskTime = (double)(stage.RunTime - (stage.LostRunTime ?? 0)) / stage.TaskCount;
        return taskTime < LeastTaskTime ? 0 : Math.Min(taskTime * (1 - (stage.TaskCount / slots)), facts.Cluster.Slack(stage));
    }

    protected override string Evidence(Stage worst, Facts facts) =>
        $"{Units.Count(worst.TaskCount, "task")} ran for {Units.Time(worst.WallTime)} on {Slots(worst, facts):0} slots.";

    protected override string Advice(Stage worst, Facts facts) =>
        $"Give the stage at least {Slots(worst, facts):0} partitions, or run with fewer executors. " + (worst.Totals[TaskMetric.ShuffleReadBytes] > 0
            ? "Raise spark.sql.shuffle.partitions (spark.default.parallelism for RDDs), lower spark.sql.adaptive.advisoryPartitionSizeInBytes, "
                + "and look for a coalesce or a window without partitionBy."
            : "Lower spark.sql.files.maxPartitionBytes, set numPartitions on a JDBC read, or repartition after reading.");

    private static double Slots(Stage stage, Facts facts) => facts.Cluster.Slots.Mean(stage.WorkStart, stage.WorkEnd);
}
