using SparkExporter.Analysis.Streaming;
using SparkExporter.Series;
using SparkExporter.Spark.Live;
using SparkExporter.Spark.Naming;

namespace SparkExporter.Spark.Polling;

/// <summary>Follows each query's batches through the descriptions of its jobs and SQL executions, which need no setting.</summary>
internal sealed class QueryTracker
{
    private const int MaxQueries = 100;

    private readonly JobLedger _jobs;
    private readonly SqlLedger _sql;
    private readonly Dictionary<string, Query> _queries = [];

    public QueryTracker(JobLedger jobs, SqlLedger sql)
    {
        (_jobs, _sql) = (jobs, sql);

        // Stopping a query cancels its job, which then fails with no failed task.
        jobs.Changed += (job, _) => Find(job.Description, job.SubmissionTime, job.CompletionTime)
            ?.Note(failed: job.HasFailed && job.NumFailedTasks > 0, cancelled: job.HasFailed && job.NumFailedTasks == 0);
        sql.Changed += row => Find(row.Description, row.SubmissionTime, row.End)?.NoteExecution(row.HasFailed);
    }

    public bool HasQueries => _queries.Count > 0;

    public IEnumerable<StreamProgress> Progress(DateTimeOffset now) => States().Select(state =>
    {
        var (query, isRunning, hasFinished) = state;
        StreamBatch[] finished = [.. query.Batches.SkipLast(hasFinished ? 0 : 1).Where(batch => batch.End >= batch.Start)
            .Select(batch => new StreamBatch(batch.Mark.Batch, batch.Start.Epoch(), batch.End!.Value.Epoch() - batch.Start.Epoch(), null))];
        string name = query.Latest.Mark.Query;
        return new StreamProgress(
            StreamMetrics.Structured, new(name, name, finished), isRunning ? (long)(now.SecondsSince(query.Latest.Start) * 1e3) : null);
    });

    public void Write(SnapshotBuilder builder, LabelBlock labels, DateTimeOffset now)
    {
        foreach (var (query, isRunning, hasFinished) in States())
        {
            LabelBlock own = query.Labels ??= labels.With("kind", StreamMetrics.Structured).With("query", query.Latest.Mark.Query);
            Batch latest = query.Latest;
            if (hasFinished)
                query.Finish(latest.End);

            builder.Add(StreamMetrics.LastBatch, own, query.LastFinish?.ToUnixSeconds());
            builder.Add(StreamMetrics.CurrentBatch, own, isRunning ? now.SecondsSince(latest.Start) : 0);
            builder.Add(StreamMetrics.BatchId, own, latest.Mark.Batch);
            builder.Add(StreamMetrics.Failed, own, !isRunning && latest.HasFailed ? 1 : 0);
        }
    }

    /// <summary>How each query's latest batch stands. It may be neither running nor finished: failed, or not yet known to be over.</summary>
    private IEnumerable<(Query Query, bool IsRunning, bool HasFinished)> States()
    {
        if (!HasQueries)
            yield break;

        HashSet<BatchMark?> running =
            [.. _jobs.Open.Select(job => BatchMark.From(job.Description)), .. _sql.Running.Select(row => BatchMark.From(row.Description))];
        HashSet<BatchMark> unconfirmed = [.. _sql.Unconfirmed];
        foreach (Query query in _queries.Values)
        {
            bool isRunning = running.Contains(query.Latest.Mark);
            yield return (query, isRunning, !isRunning && !unconfirmed.Contains(query.Latest.Mark) && query.Latest.HasSucceeded);
        }
    }

    /// <returns>The batch described, unless there is none or its run is an old one.</returns>
    private Batch? Find(string? description, DateTimeOffset? submitted, DateTimeOffset? end)
    {
        if (BatchMark.From(description) is not { } mark || submitted is not { } start)
            return null;

        if (!_queries.TryGetValue(mark.Query, out Query? query))
        {
            if (_queries.Count >= MaxQueries)
                _queries.Remove(_queries.MinBy(entry => entry.Value.Latest.Start).Key);
            _queries[mark.Query] = query = new(new(mark, start));
        }

        return query.Place(mark, start, end);
    }

    private sealed class Query(Batch first)
    {
        private const int BatchesKept = 10;

        private readonly SortedList<long, Batch> _batches = new() { [first.Mark.Batch] = first };

        public LabelBlock? Labels { get; set; }

        /// <summary>The latest of its latest run, oldest first.</summary>
        public IList<Batch> Batches => _batches.Values;

        public Batch Latest => Batches[^1];

        public DateTimeOffset? LastFinish { get; private set; }

        public void Finish(DateTimeOffset? end) => LastFinish = LastFinish > end ? LastFinish : end ?? LastFinish;

        public Batch? Place(BatchMark mark, DateTimeOffset start, DateTimeOffset? end)
        {
            if (mark.Run != Latest.Mark.Run)
            {
                if (start <= Latest.Start)
                    return null;
                _batches.Clear();
            }

            _batches.TryAdd(mark.Batch, new(mark, start));
            Batch batch = _batches[mark.Batch].Extend(start, end);
            if (_batches.Count > BatchesKept)
                _batches.RemoveAt(0);

            // A later batch of the same run is proof that an earlier one finished.
            if (Batches is [.., var previous, _])
                Finish(previous.End);
            return batch;
        }
    }

    private sealed class Batch(BatchMark mark, DateTimeOffset start)
    {
        private bool _tasksFailed;
        private bool _wasCancelled;
        private bool _executionFailed;

        public BatchMark Mark => mark;

        public DateTimeOffset Start { get; private set; } = start;

        public DateTimeOffset? End { get; private set; }

        public bool HasFailed => _tasksFailed || (_executionFailed && !_wasCancelled);

        public bool HasSucceeded => !(_tasksFailed || _executionFailed || _wasCancelled);

        public Batch Extend(DateTimeOffset from, DateTimeOffset? to)
        {
            Start = from < Start ? from : Start;
            End = End > to ? End : to ?? End;
            return this;
        }

        public void Note(bool failed, bool cancelled) => (_tasksFailed, _wasCancelled) = (_tasksFailed | failed, _wasCancelled | cancelled);

        public void NoteExecution(bool failed) => _executionFailed |= failed;
    }
}
