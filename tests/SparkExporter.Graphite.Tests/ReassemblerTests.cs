using System.Buffers.Binary;
using System.Net;
using System.Text;
using CsCheck;
using Microsoft.Extensions.Logging.Abstractions;
using Prometheus;
using SparkExporter.Graphite.Diagnosis;
using SparkExporter.Graphite.Ingest;
using SparkExporter.Graphite.Mapping;
using SparkExporter.Graphite.Network;
using SparkExporter.Series.Pushed;
using SparkExporter.TestKit;

namespace SparkExporter.Graphite.Tests;

public sealed class ReassemblerTests
{
    private static readonly GraphiteOptions Options = new() { Address = new(IPAddress.Loopback, 0), MaxLineBytes = 1 << 20 };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Take_LargeMessageThatDripsIn_AllocatesInProportionToItsLength(bool pickled)
    {
        using var receiver = new Receiver(Options, pickled);
        byte[] message = Message(new string('x', 500_000), pickled);

        long allocated = receiver.Drip(message.AsSpan(..^1), bytesPerRead: 100);
        Assert.InRange(allocated, 0, 20L * message.Length);
        Assert.Equal(0, receiver.Store.Count);

        receiver.Drip(message.AsSpan(^1..), bytesPerRead: 1);
        Assert.Equal(1, receiver.Store.Count);
    }

    [Fact]
    public void Take_MessagesCutAnywhere_AreAllRead() => Gen.Select(Gen.Bool, Gen.Int[0, 3000].Array[1, 8], Gen.Int[1, 2000]).Check(
        drawn =>
        {
            var (pickled, lengths, bytesPerRead) = drawn;
            using var receiver = new Receiver(Options, pickled);
            receiver.Drip([.. lengths.SelectMany((length, i) => Message($"n{i}{new string('x', length)}", pickled))], bytesPerRead);
            Assert.Equal(lengths.Length, receiver.Store.Count);
        },
        cases: 300);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Take_DripOutgrowsTheRoom_LosesThatMessageAndGivesTheRoomBack(bool pickled)
    {
        using var receiver = new Receiver(Options with { MaxUnfinishedBytes = 5000 }, pickled);
        receiver.Drip([.. Message(new string('x', 20_000), pickled), .. Message(new string('y', 4900), pickled)], bytesPerRead: 7);

        Assert.Equal(1, receiver.Store.Count);
        Assert.Equal(pickled ? Refusal.BadPickle : Refusal.NoRoom, Assert.Single(receiver.Refusals.List()).Reason);
    }

    [Fact]
    public void Take_LineThatDripsPastTheLimit_IsSkippedBeforeItEnds()
    {
        using var receiver = new Receiver(Options with { MaxLineBytes = 2000 }, pickled: false);
        receiver.Drip(Encoding.UTF8.GetBytes(new string('x', 2001)), bytesPerRead: 7);

        Assert.Equal(Refusal.TooLong, Assert.Single(receiver.Refusals.List()).Reason);
    }

    private static byte[] Message(string path, bool pickled)
    {
        if (!pickled)
            return Encoding.UTF8.GetBytes($"{path} 1 -1\n");

        byte[] frame = Encoding.UTF8.GetBytes($"size(l(S'{path}'\n(I-1\nI1\ntta.");
        BinaryPrimitives.WriteInt32BigEndian(frame, frame.Length - sizeof(int));
        return frame;
    }

    /// <summary>A connection without its socket, so that a test decides where reads end.</summary>
    private sealed class Receiver : IDisposable
    {
        private readonly Intake _intake;
        private readonly Reassembler _reassembler;

        public Receiver(GraphiteOptions options, bool pickled)
        {
            var metrics = new ListenerMetrics(Metrics.WithCustomRegistry(Metrics.NewCustomRegistry()), cacheMetrics: false, Store.Expiry);
            Refusals = new(metrics, options, NullLogger.Instance, TimeProvider.System);
            _intake = new(options, RuleSet.Empty, Store, namer: null, metrics, Refusals, TimeProvider.System);
            IFraming framing = pickled ? new PickleFraming(_intake) : new LineFraming(_intake);
            _reassembler = new(framing, _intake.Senders.Get(IPAddress.Loopback), new(_intake));
        }

        public PushedStore Store { get; } = new(TimeSpan.FromMinutes(5), maxSeries: 100, TimeProvider.System);

        public Refusals Refusals { get; }

        /// <returns>How many bytes the reads allocated.</returns>
        public long Drip(ReadOnlySpan<byte> data, int bytesPerRead)
        {
            byte[] buffer = new byte[_reassembler.Length + data.Length];
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int length; (length = Math.Min(bytesPerRead, data.Length)) > 0; data = data[length..])
            {
                data[..length].CopyTo(buffer.AsSpan(_reassembler.Length));
                _reassembler.Take(buffer.AsSpan(0, _reassembler.Length + length));
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        public void Dispose()
        {
            _intake.Dispose();
            Store.Dispose();
        }
    }
}
