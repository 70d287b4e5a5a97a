using Polly;
using Polly.CircuitBreaker;
using Polly.Timeout;
using SparkExporter.Spark.Discovery;
using SparkExporter.Spark.Http;

namespace SparkExporter.Spark.Polling;

/// <summary>
/// Sends one driver's requests, one at a time. Before Hadoop 2.10.2, 3.2.4 and 3.3.3 the YARN proxy has no timeout, and
/// hanging up does not free its thread. So a request that times out is left open: while it is, no other is sent, and its
/// answer shows at once that the driver is back. Only the breaker's ever rarer probes give it up for a new one.
/// </summary>
internal sealed class DriverClient : IDisposable
{
    private const int IntervalsBetweenCheapProbes = 16;
    private static readonly TimeSpan LongestBreak = TimeSpan.FromHours(1);

    private readonly PollingContext _context;
    private readonly HostGate _gate;
    private readonly CircuitBreakerManualControl _breakerControl = new();
    private readonly CircuitBreakerStateProvider _breakerState = new();
    private readonly ResiliencePipeline<Reply> _guard;
    private CancellationTokenSource _hangUp = new();
    private Task<Reply>? _unanswered;
    private long _timedOutAt;
    private int _abandoned;

    public DriverClient(DriverEndpoint endpoint, PollingContext context)
    {
        Endpoint = endpoint;
        _context = context;
        _gate = context.Gates.Acquire(endpoint.BaseUrl);
        _guard = new ResiliencePipelineBuilder<Reply> { TimeProvider = context.Time }
            .AddCircuitBreaker(new()
            {
                ShouldHandle = args => new(args.Outcome.Result?.Failure?.Reason == FailureReason.Timeout),

                // Any timeout opens it, however many requests went well.
                FailureRatio = 1e-9,
                MinimumThroughput = 2,
                SamplingDuration = LongestBreak,
                BreakDurationGenerator = args => new(BreakAfter(args.HalfOpenAttempts)),
                ManualControl = _breakerControl,
                StateProvider = _breakerState,
            })
            .AddRetry(new()
            {
                // Mostly a kept-alive connection that the other side had closed. A timeout is never retried.
                ShouldHandle = args => new(args.Outcome.Result?.Failure?.Reason == FailureReason.Unreachable),
                MaxRetryAttempts = 1,
                Delay = TimeSpan.Zero,
            })
            .Build();
    }

    public DriverEndpoint Endpoint { get; }

    /// <param name="path">Below the driver's base URL.</param>
    public async ValueTask<Reply> GetAsync(string path, IEarlyReader? early, CancellationToken cancellation)
    {
        await NoticeLateAnswerAsync(cancellation);
        try
        {
            return await _guard.ExecuteAsync(
                static (request, token) => request.Client.SendAsync(request.Url, request.Early, token),
                (Client: this, Url: new Uri(Endpoint.BaseUrl.AbsoluteUri + path), Early: early),
                cancellation);
        }
        catch (BrokenCircuitException)
        {
            return TimedOut();
        }
    }

    public void Dispose()
    {
        HangUp();
        _hangUp.Dispose();
        ForgetAbandoned();
        _context.Gates.Release(Endpoint.BaseUrl);
    }

    private TimeSpan BreakAfter(int probes) =>
        TimeSpan.FromSeconds(Math.Min(_context.Options.Interval.TotalSeconds * Math.Pow(2, probes + 1), LongestBreak.TotalSeconds));

    private async ValueTask NoticeLateAnswerAsync(CancellationToken cancellation)
    {
        if (_unanswered is not { IsCompleted: true } answered)
            return;

        // Any answer means that the proxy let go of the thread, and will have of those before it.
        ForgetAbandoned();

        // A request that threw must not do so again at every later one.
        using Reply? reply = answered.IsCompletedSuccessfully ? await answered : null;
        bool isOverdue = _context.Time.GetElapsedTime(_timedOutAt) > IntervalsBetweenCheapProbes * _context.Options.Interval;
        if (reply?.Failure is null || isOverdue)
        {
            _unanswered = null;
            await _breakerControl.CloseAsync(cancellation);
        }
    }

    private async ValueTask<Reply> SendAsync(Uri url, IEarlyReader? early, CancellationToken cancellation)
    {
        if (_unanswered is { IsCompleted: false } && !(_breakerState.CircuitState == CircuitState.HalfOpen && _gate.AllowsProbe))
            return TimedOut();

        HangUp();
        await _gate.EnterAsync(cancellation);
        try
        {
            return _gate.IsExhausted
                ? new(FailureReason.Throttled, $"hung drivers hold too many threads of {url.Authority}; see --poll.max-abandoned")
                : await AwaitAnswerAsync(url, early, cancellation);
        }
        finally
        {
            _gate.Leave();
        }
    }

    private async ValueTask<Reply> AwaitAnswerAsync(Uri url, IEarlyReader? early, CancellationToken cancellation)
    {
        _context.Counters.Requests.Inc();
        _unanswered = Endpoint.Http.GetJsonAsync(url, _context.Options.MaxReplyBytes, early, _hangUp.Token).AsTask();
        try
        {
            Reply reply = await _context.Timeout.ExecuteAsync(
                static (request, token) => new ValueTask<Reply>(request.WaitAsync(token)), _unanswered, cancellation);
            _unanswered = null;
            ForgetAbandoned();
            return reply;
        }
        catch (TimeoutRejectedException)
        {
            _timedOutAt = _context.Time.GetTimestamp();
            _abandoned++;
            _gate.CountAbandoned(1);
            return TimedOut();
        }
    }

    private void HangUp()
    {
        if (_unanswered is null)
            return;

        _unanswered = null;
        _hangUp.Cancel();
        _hangUp.Dispose();
        _hangUp = new();
    }

    private void ForgetAbandoned()
    {
        _gate.CountAbandoned(-_abandoned);
        _abandoned = 0;
    }

    private Reply TimedOut() => new(
        FailureReason.Timeout,
        $"no answer within {_context.Options.Timeout.TotalSeconds:0.###} s; the driver may be hung or collecting garbage, so it is asked ever more rarely");
}
