using SparkExporter.Analysis.Errors;
using SparkExporter.Analysis.Model;
using SparkExporter.Spark.Polling;

namespace SparkExporter.Spark.Live;

/// <summary>
/// The latest stretch of an attempt in which nothing is missing, as the run model wants it. Its start moves forward past
/// whatever Spark evicted unseen, and whatever no longer fits the application's share of memory.
/// </summary>
internal sealed class RunWindow
{
    private const int MaxNameLength = 120;
    private const int MaxNames = 64;
    private const int MaxDeadExecutors = 300;
    private const int MaxStagesOfJob = 1000;

    private readonly JobLedger _jobLedger;
    private readonly StageLedger _stageLedger;
    private readonly AnalysisBudget _budget;
    private readonly Redactor _redactor;
    private readonly List<(Job Job, int[] StageIds)> _jobs = [];
    private readonly List<Stage> _stages = [];
    private readonly Dictionary<string, string> _names = [];
    private OrderedDictionary<string, Executor> _executors = [];
    private List<JobRow> _newJobs = [];
    private List<StageRow> _newStages = [];
    private long? _missed;
    private long _from;

    public RunWindow(JobLedger jobs, StageLedger stages, AnalysisBudget budget, Redactor redactor)
    {
        (_jobLedger, _stageLedger, _budget, _redactor) = (jobs, stages, budget, redactor);
        jobs.Changed += (job, _) =>
        {
            if (!job.IsOpen)
                Queue(ref _newJobs, job, static row => row.CompletionTime);
        };
        stages.Settled += stage => Queue(ref _newStages, stage, static row => row.CompletionTime);
    }

    /// <summary>Finished attempts, oldest first.</summary>
    public IReadOnlyList<Stage> Stages => _stages;

    public IEnumerable<Job> Jobs => _jobs.Select(entry => entry.Job);

    /// <summary>Whether it no longer reaches back to the attempt's start.</summary>
    public bool IsCut => _from > 0;

    public int ExecutorPosition(string id) => _executors.IndexOf(id);

    public void Replace(Stage old, Stage updated)
    {
        if (_stages.FindIndex(stage => ReferenceEquals(stage, old)) is >= 0 and var index)
            _stages[index] = updated;
    }

    public void Observe(ExecutorRow[] rows, long now)
    {
        // Tasks refer to executors by position, so the dead can only be let go together with them.
        if (_executors.Count > rows.Length + MaxDeadExecutors)
        {
            _from = now;
            _stages.Clear();
            _executors = [];
        }

        HashSet<string> listed = [];
        foreach (ExecutorRow row in rows.Where(row => row.TotalCores > 0 && listed.Add(row.Id)))
            _executors[row.Id] = RowModel.ToExecutor(row, _executors.GetValueOrDefault(row.Id), now);
        foreach (var (id, gone) in _executors.Where(entry => entry.Value.Removed is null && !listed.Contains(entry.Key)).ToList())
            _executors[id] = gone with { Removed = now };
    }

    /// <summary>Takes in what has finished since the last call.</summary>
    /// <returns>Whether anything had.</returns>
    public bool Advance(long now)
    {
        // Eviction takes the oldest, so at first sight all is there from the earliest end that Spark still has.
        long missed = _jobLedger.Missed + _stageLedger.Missed;
        if (_missed is null && (_jobLedger.StartedAtZero || _stageLedger.StartedAtZero))
            _from = new[] { _newJobs.Min(job => job.CompletionTime), _newStages.Min(stage => stage.CompletionTime) }.Max()?.Epoch() ?? now;
        else if (missed > _missed)
            _from = now;
        _missed = missed;

        bool hasNews = _newJobs.Count + _newStages.Count > 0;
        int room = _budget.MaxStages;
        _jobs.AddRange(Latest(_newJobs, job => job.CompletionTime, room)
            .Select(row => (RowModel.ToJob(row, Name(row.Name), now), LatestStageIds(row))));
        _stages.AddRange(Latest(_newStages, stage => stage.CompletionTime, room).Select(row => ToStage(row, now)));
        (_newJobs, _newStages) = ([], []);
        if (_jobs.Count > room)
            _from = Math.Max(_from, _jobs[^(room + 1)].Job.End);
        if (_stages.Count > room)
            _from = Math.Max(_from, _stages[^(room + 1)].End);
        _jobs.RemoveAll(entry => entry.Job.End <= _from);
        _stages.RemoveAll(stage => stage.End <= _from);
        return hasNews;
    }

    /// <param name="facts">What is known of the application as a whole, with its start and the present.</param>
    /// <param name="spreadOf">The spread so far of a stage that is running.</param>
    public Run Fill(Run facts, Func<StageRow, RunTimeSpread?> spreadOf)
    {
        long start = Math.Max(facts.Start, _from);

        // The driver's clock may be ahead of ours.
        long end = Jobs.Select(job => job.End).Append(facts.End).Append(start).Max();
        Executor[] executors = [.. _executors.Values];
        double cores = executors.Sum(executor => executor.Removed is null ? (double)executor.Cores : 0);
        IEnumerable<Stage> running = _stageLedger.Open
            .Where(row => row.IsActive || row.HasEnded)
            .TakeLast(_budget.MaxStages)
            .Select(row => (Row: row, Stage: ToStage(row, end)))
            .Select(open => open.Stage with
            {
                Spread = spreadOf(open.Row),
                UnreportedRunTime = cores > 0 ? UnreportedRunTime(open.Stage, open.Row.NumActiveTasks / cores, executors) : 0,
            });
        return facts with
        {
            Start = start,
            End = end,
            Executors = executors,
            Jobs = [.. Jobs.Concat(_jobLedger.Open.Take(_budget.MaxStages).Select(row => RowModel.ToJob(row, Name(row.Name), end))).OrderBy(job => job.Id)],
            Stages = [.. _stages.Concat(running).OrderBy(stage => (stage.Id, stage.Attempt))],
            Missing = IsCut ? [.. facts.Missing, "Only the latest part of the run is known: Spark or the exporter has let go of earlier jobs."] : facts.Missing,
        };
    }

    /// <summary>
    /// Spark adds a task's run time only when it ends, so a stage of long tasks would look idle. It is taken to have had its
    /// present share of the cores since its first launch.
    /// </summary>
    private long UnreportedRunTime(Stage stage, double shareOfCores, Executor[] executors)
    {
        if (shareOfCores <= 0 || stage.Outcome != Outcome.Running)
            return 0;

        long from = Math.Max(stage.WorkStart, _from);
        double held = executors.Sum(
            executor => (double)executor.Cores * Math.Max(0, (executor.Removed ?? stage.End) - Math.Max(from, executor.Added)));
        return Math.Max(0, RowModel.Bounded((long)(held * Math.Min(1, shareOfCores))) - stage.RunTime);
    }

    // Rows wait here only until the end of the poll, unless analysis is failing or lacks one of the two ledgers.
    private void Queue<TRow>(ref List<TRow> rows, TRow row, Func<TRow, DateTimeOffset?> end)
    {
        rows.Add(row);
        int room = _budget.MaxStages;
        if (rows.Count > 2 * (room + 1))
            rows = [.. Latest(rows, end, room)];
    }

    /// <summary>A job lists its whole lineage, of which it runs the end.</summary>
    private static int[] LatestStageIds(JobRow job) =>
        job.StageIds.Length <= MaxStagesOfJob ? job.StageIds : [.. job.StageIds.OrderDescending().Take(MaxStagesOfJob)];

    /// <summary>One more than fits, so that the cut shows.</summary>
    private static IEnumerable<TRow> Latest<TRow>(List<TRow> rows, Func<TRow, DateTimeOffset?> end, int room) =>
        rows.OrderBy(end).TakeLast(room + 1);

    private Stage ToStage(StageRow row, long now)
    {
        // Of the jobs that share a stage, the first ran it.
        long? submitted = row.SubmissionTime?.Epoch();
        int jobId = _jobs.Where(entry => entry.Job.End >= submitted && entry.StageIds.Contains(row.Id))
            .Select(entry => entry.Job.Id)
            .Concat(_jobLedger.Open.Where(job => job.StageIds.Contains(row.Id)).Select(job => job.Id))
            .DefaultIfEmpty(-1)
            .Min();
        return RowModel.ToStage(row, jobId, Name(row.Name), now);
    }

    /// <summary>Call sites repeat, so each is redacted and kept once.</summary>
    private string Name(string? text)
    {
        text = (text ?? "").Shorten();
        if (_names.TryGetValue(text, out string? name))
            return name;
        if (_names.Count >= MaxNames)
            _names.Clear();
        return _names[text] = _redactor.Line(text, MaxNameLength);
    }
}
