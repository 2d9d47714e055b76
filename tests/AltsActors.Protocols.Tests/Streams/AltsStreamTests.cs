using AltsActors.TestSupport;

namespace AltsActors.Protocols.Tests;

public sealed class AltsStreamTests
{
    [Fact]
    public async Task A_short_read_returns_at_once()
    {
        var (raw, socket) = await Loopback.PairAsync();
        await using var _ = raw;
        await using var reader = Keyed.Stream(socket, Side.Server);
        var frames = Keyed.Frames([1, 2, 3], [4]);
        await raw.WriteAsync((byte[])[.. frames[0], .. frames[1][..10]]);

        var buffer = new byte[1000];
        Assert.Equal([1, 2, 3], buffer[..await reader.ReadAsync(buffer).AsTask().WaitAsync(Loopback.Patience)]);
    }

    [Fact]
    public void Empty_frames_are_not_the_end_of_the_stream()
    {
        byte[] wire = [.. Keyed.Frames([], [1], [], [], [2], []).SelectMany(frame => frame)];
        using var reader = Keyed.Stream(new ScriptedStream(wire, 24), Side.Server);
        Assert.Equal([1, 2], reader.ReadAll());
    }

    [Fact]
    public void A_cut_anywhere_inside_a_frame_is_an_error()
    {
        var frames = Keyed.Frames([1], [2, 3, 4]);
        for (var kept = 1; kept < frames[1].Length; kept++)
        {
            using var reader = Keyed.Reader(frames[0], frames[1][..kept]);
            Assert.Equal(1, reader.ReadByte());
            Assert.Contains($"{kept} bytes into", Refusal.Expect(CloseCode.Truncated, () => reader.ReadByte()).Detail);
        }
    }

    [Fact]
    public async Task A_read_of_nothing_waits_for_data_and_consumes_none()
    {
        var (raw, socket) = await Loopback.PairAsync();
        await using var writer = Keyed.Stream(raw, Side.Client);
        await using var reader = Keyed.Stream(socket, Side.Server);
        var waiting = reader.ReadAsync(Memory<byte>.Empty).AsTask();
        Assert.False(waiting.IsCompleted);
        writer.WriteByte(9);
        Assert.Equal(0, await waiting.WaitAsync(Loopback.Patience));
        Assert.Equal(9, reader.ReadByte());
    }

    [Fact]
    public async Task Records_can_be_read_whole_after_a_partial_read()
    {
        await using var reader = Keyed.Reader(Keyed.Frames([1, 2, 3], [], [4, 5]));
        Assert.Equal(1, reader.ReadByte());
        Assert.Equal([2, 3], (await reader.ReadRecordAsync())!.Value.Data.ToArray());
        Assert.Equal([4, 5], (await reader.ReadRecordAsync())!.Value.Data.ToArray());
        Assert.Null(await reader.ReadRecordAsync());
    }

    [Fact]
    public async Task Concurrent_writes_never_interleave()
    {
        const int writers = 8, size = 600_000;
        var (raw, socket) = await Loopback.PairAsync();
        await using var writer = Keyed.Stream(raw, Side.Client);
        await using var reader = Keyed.Stream(socket, Side.Server);
        var writing = Task.WhenAll(Enumerable.Range(0, writers).Select(
            id => Task.Run(() => writer.WriteAsync(Enumerable.Repeat((byte)id, size).ToArray()).AsTask())));

        var block = new byte[size];
        List<int> seen = [];
        while (seen.Count < writers)
        {
            await reader.ReadExactlyAsync(block).AsTask().WaitAsync(Loopback.Patience);
            Assert.False(block.AsSpan().ContainsAnyExcept(block[0]));
            seen.Add(block[0]);
        }

        await writing;
        Assert.Equal(Enumerable.Range(0, writers), seen.Order());
    }

    [Fact]
    public async Task A_long_write_goes_out_in_bounded_batches()
    {
        var wire = new WatchedStream();
        await using var writer = Keyed.Stream(wire, Side.Client);
        await writer.WriteAsync(new byte[1024 * 4072]);
        Assert.Equal(1024 * 4096, wire.Writes.Sum());
        Assert.All(wire.Writes[..^1], length => Assert.InRange(length, 250 * 1024, 256 * 1024));
    }

    [Fact]
    public async Task A_cancelled_read_loses_nothing()
    {
        var (raw, socket) = await Loopback.PairAsync();
        await using var _ = raw;
        var frame = Keyed.Frames([7, 8])[0];
        await using var reader = Keyed.Stream(socket, Side.Server, leftover: frame[..11]);
        using var cancel = new CancellationTokenSource();
        var reading = reader.ReadAsync(new byte[2], cancel.Token).AsTask();
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => reading.WaitAsync(Loopback.Patience));

        await raw.WriteAsync(frame.AsMemory(11));
        Assert.Equal((7, 8), (reader.ReadByte(), reader.ReadByte()));
    }

    [Fact]
    public async Task A_write_cancelled_before_its_turn_is_harmless_and_one_cancelled_part_way_is_final()
    {
        var wire = new WatchedStream();
        await using var writer = Keyed.Stream(wire, Side.Client);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(
            () => writer.WriteAsync(new byte[5], new CancellationToken(true)).AsTask());
        await writer.WriteAsync(new byte[] { 1 });
        Assert.Equal(Keyed.Frames([1])[0], wire.ToArray());

        wire.Stalls = true;
        using var cancel = new CancellationTokenSource();
        var stalled = writer.WriteAsync(new byte[5], cancel.Token).AsTask();
        var queued = writer.WriteAsync(new byte[5]).AsTask();
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => stalled);
        await Refusal.ExpectAsync(CloseCode.ConnectionLost, queued);
    }

    [Fact]
    public async Task A_signal_that_ALTS_cannot_carry_fails_alone()
    {
        var wire = new MemoryStream();
        await using var writer = Keyed.Stream(wire, Side.Client);
        await Refusal.ExpectAsync(CloseCode.InvalidWrite, writer.WriteRecordAsync(new byte[1], AltsSealer.Control).AsTask());
        writer.WriteByte(1);
        Assert.Equal(Keyed.Frames([1])[0], wire.ToArray());
    }

    [Fact]
    public async Task Once_a_read_has_failed_nothing_more_is_sent()
    {
        foreach (var wholeRecords in (bool[])[false, true])
        {
            await using var stream = Keyed.Stream(new MemoryStream(), Side.Client, leftover: Keyed.Frames([1])[0]);
            Task reading = wholeRecords ? stream.ReadRecordAsync().AsTask() : stream.ReadAsync(new byte[1]).AsTask();
            await Refusal.ExpectAsync(CloseCode.BadTag, reading);
            Refusal.Expect(CloseCode.BadTag, () => stream.WriteByte(1));
        }
    }

    [Fact]
    public async Task A_fault_in_a_plug_in_is_final_and_loses_no_earlier_bytes()
    {
        using var receiver = new StreamReceiver(Stream.Null, new FaultyOpener(), [1, FaultyOpener.Poison, 2]);
        var buffer = new byte[10];
        Assert.Equal([1], buffer[..await receiver.ReadAsync(buffer, synchronous: false, default)]);
        await Refusal.ExpectAsync(CloseCode.InternalError, receiver.ReadAsync(buffer, synchronous: false, default).AsTask());

        using var records = new StreamReceiver(Stream.Null, new FaultyOpener(), [FaultyOpener.Poison, 2]);
        await Refusal.ExpectAsync(CloseCode.InternalError, records.ReadRecordAsync(default).AsTask());
        await Refusal.ExpectAsync(CloseCode.InternalError, records.ReadRecordAsync(default).AsTask());
    }

    [Fact]
    public async Task Nothing_is_delivered_after_the_record_that_ended_the_session()
    {
        var opener = new FaultyOpener();
        using var receiver = new StreamReceiver(Stream.Null, opener, [1, FaultyOpener.Poison, 2]);
        opener.OnPoison = () => receiver.Fail(new CloseReason(CloseCode.CertificateRevoked, "Revoked."));
        var buffer = new byte[10];
        Assert.Equal([1], buffer[..await receiver.ReadAsync(buffer, synchronous: false, default)]);
        await Refusal.ExpectAsync(CloseCode.CertificateRevoked, receiver.ReadAsync(buffer, synchronous: false, default).AsTask());
    }

    [Fact]
    public async Task Disposal_ends_a_pending_read_and_closes_the_inner_stream()
    {
        var (raw, socket) = await Loopback.PairAsync();
        await using var _ = raw;
        var stream = Keyed.Stream(socket, Side.Server);
        var reading = stream.ReadAsync(new byte[1]).AsTask();
        await stream.DisposeAsync();

        Assert.True(
            await Record.ExceptionAsync(() => reading.WaitAsync(Loopback.Patience)) is IOException or ObjectDisposedException);
        Assert.False(socket.CanRead || stream.CanRead || stream.CanWrite);
        Assert.Throws<ObjectDisposedException>(() => stream.WriteByte(1));
        Assert.Throws<ObjectDisposedException>(() => stream.ReadByte());
    }

    private sealed class WatchedStream : MemoryStream
    {
        public List<int> Writes { get; } = [];

        public bool Stalls { get; set; }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            Writes.Add(buffer.Length);
            return Stalls
                ? new ValueTask(Task.Delay(Timeout.Infinite, cancellationToken))
                : base.WriteAsync(buffer, cancellationToken);
        }
    }

    /// <summary>Each byte is a frame.</summary>
    private sealed class FaultyOpener : RecordOpener
    {
        public const byte Poison = 255;

        public Action OnPoison { get; set; } = () => throw new FormatException();

        public override int Measure(ReadOnlySpan<byte> start) => 1;

        public override int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal)
        {
            (signal, payload[0]) = (null, frame[0]);
            if (frame[0] != Poison)
                return 1;
            OnPoison();
            return 0;
        }
    }
}
