using SparkExporter.Series;
using SparkExporter.Spark.Naming;

namespace SparkExporter.Spark.Polling;

/// <summary>Counts stage attempts by result, and their tasks' work as it is done.</summary>
internal sealed class StageLedger : Ledger<StageRow>
{
    // With dropped events a finished stage can show running tasks for ever.
    private const int MaxReadsAfterEnd = 4;
    private const int MaxRetriesRemembered = 2000;

    private static readonly Column SucceededColumn = WorkMetrics.Stages.With("result", "succeeded");
    private static readonly Column FailedColumn = WorkMetrics.Stages.With("result", "failed");

    private readonly JobLedger _jobs;
    private readonly IdSet _countedFirstAttempts = new();
    private readonly SortedSet<(int Id, int Attempt)> _countedRetries = [];
    private int _retriesForgottenUpTo = -1;
    private long _succeeded;
    private long _failed;
    private long _overwritten;
    private long _skipsAccountedFor;

    public StageLedger(JobLedger jobs)
    {
        _jobs = jobs;
        jobs.Changed += LearnFrom;
    }

    /// <summary>Raised once for each attempt that ran, with its final numbers.</summary>
    public event Action<StageRow>? Settled;

    /// <summary>Raised instead for an attempt that ran, and whose numbers Spark has lost. It still lists the tasks.</summary>
    public event Action<StageRow>? Overwritten;

    public StageTotals Totals { get; } = new();

    public long Missed { get; private set; }

    public bool IsComplete => HasStarted && !StartedAtZero && Missed == 0;

    public bool HasNegativeCount { get; private set; }

    /// <summary>
    /// Decides how many vanished stages had run. Call it when the jobs are newer than the stages, since only its job
    /// says that a vanished stage was merely skipped.
    /// </summary>
    public void CountMissed()
    {
        long skippedUnseen = Math.Max(0, _jobs.SkippedStages - _skipsAccountedFor);
        Missed = Math.Max(Missed, _overwritten + Math.Max(0, Vanished - skippedUnseen));
    }

    public void Write(SnapshotBuilder builder, LabelBlock labels)
    {
        if (!HasStarted)
            return;

        Totals.Write(builder, labels);
        builder.Add(SucceededColumn, labels, _succeeded);
        builder.Add(FailedColumn, labels, _failed);
        builder.Add(WorkMetrics.MissedStages, labels, Missed);
        builder.Add(WorkMetrics.TotalsComplete, labels, IsComplete ? 1 : 0);
        builder.Add(WorkMetrics.ActiveStages, labels, Open.Count(stage => stage.IsActive));
        builder.Add(WorkMetrics.PendingTasks, labels, Open.Where(stage => stage.IsActive).Sum(stage => (double)stage.PendingTasks));
    }

    protected override bool Account(StageRow row, StageRow? previous, bool isNew)
    {
        HasNegativeCount |= row.NumActiveTasks < 0;
        if (row.IsSkipped && (isNew || previous is not null))
            _skipsAccountedFor++;
        if (previous is null && IsCounted(row))
            return true;
        if (!row.IsActive && !row.HasEnded)
            return AccountForIdle(row);

        Totals.Add(row, previous);
        row.ReadsAfterEnd = row.HasEnded ? (previous?.ReadsAfterEnd ?? 0) + 1 : 0;
        if (row.IsOpen && row.ReadsAfterEnd < MaxReadsAfterEnd)
            return false;

        _ = row.Status == "FAILED" ? _failed++ : _succeeded++;
        MarkCounted(row);
        Settled?.Invoke(row);
        return true;
    }

    protected override bool HasLostHistory() => base.HasLostHistory() || _overwritten > 0;

    protected override void Compact() => _countedFirstAttempts.Compact();

    protected override void Start()
    {
        _overwritten = 0;
        _skipsAccountedFor = _jobs.SkippedStages;
        if (StartedAtZero)
        {
            Totals.Zero();
            _succeeded = _failed = 0;
        }
    }

    private bool AccountForIdle(StageRow row)
    {
        if (row.SubmissionTime is null)
        {
            // It adds nothing, but shows which fields this Spark reports.
            Totals.Add(row, row);
            return row.IsSkipped;
        }

        // A job that shares a stage which has just finished makes Spark overwrite its numbers with a pending row of zeros.
        _overwritten++;
        Overwritten?.Invoke(row);
        MarkCounted(row);
        return true;
    }

    private void LearnFrom(JobRow job, JobRow? previous)
    {
        if (job.StageIds.Length == 0)
            return;

        Expect(job.StageIds.Max() + 1L);

        // After a failure, or to replace a lost executor's output, Spark may run a settled stage again between two polls.
        if (HasStarted)
            Recheck(job.StageIds.Min(), isLikely: Setbacks(job) > (job.IsOpen && previous is not null ? Setbacks(previous) : 0));
    }

    private static long Setbacks(JobRow job) =>
        (long)job.NumFailedStages + job.NumFailedTasks + Math.Max(0, (long)job.NumCompletedTasks - job.NumCompletedIndices);

    private bool IsCounted(StageRow row) => row.AttemptId == 0
        ? _countedFirstAttempts.Contains(row.Id)
        : row.Id <= _retriesForgottenUpTo || _countedRetries.Contains((row.Id, row.AttemptId));

    private void MarkCounted(StageRow row)
    {
        if (row.AttemptId == 0)
        {
            _countedFirstAttempts.Add(row.Id);
        }
        else if (_countedRetries.Add((row.Id, row.AttemptId)) && _countedRetries.Count > MaxRetriesRemembered)
        {
            _retriesForgottenUpTo = _countedRetries.Min.Id;
            _countedRetries.Remove(_countedRetries.Min);
        }
    }
}
