using System.Diagnostics.CodeAnalysis;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>
/// Runs a <see cref="YamuxSession"/> on a channel, which it owns: one loop reads, one writes, and a timer watches both.
/// One lock guards the session and all its streams.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphore has no wait handle, and late writers must get through it.")]
internal sealed class YamuxLink
{
    public static readonly TimeSpan PingPeriod = TimeSpan.FromSeconds(15);
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    // The bounds on the output. Data waits at the first. Short writes, such as the answer to a ping stream, may pass it up to
    // the second. Only a peer that asks for answers and reads none can reach the third, and is then no longer read.
    public const int DataLimit = 128 * 1024;
    public const int ShortWriteLimit = 2 * DataLimit;
    public const int AnswerLimit = 4 * DataLimit;

    private const int ShortWriteLength = 512;
    private const int ChunkLength = NoiseFrame.MaxLength - NoiseFrame.Overhead;
    private static readonly TimeSpan LastWordTimeout = TimeSpan.FromSeconds(1);

    private readonly Stream _channel;
    private readonly SemaphoreSlim _dataTurn = new(1, 1);
    private long _heardAt;
    private long? _writingSince;
    private CloseReason? _writeFailure;

    public YamuxLink(Stream channel, YamuxSession session, TimeProvider time)
    {
        (_channel, Session, Time, _heardAt) = (channel, session, time, time.GetTimestamp());

        // At once, so that a dialler learns that it was accepted.
        session.Ping();
        Closed = RunAsync();
    }

    public Lock Gate { get; } = new();

    public YamuxSession Session { get; }

    public TimeProvider Time { get; }

    /// <summary>Ends once the channel is disposed.</summary>
    public Task<CloseReason> Closed { get; }

    /// <summary>Tries under the lock, and again after each pulse, until the attempt gives a result.</summary>
    /// <exception cref="TimeoutException">No pulse came in time.</exception>
    public async ValueTask<T> UntilAsync<T>(Pulse pulse, Func<T?> attempt, TimeSpan timeout, CancellationToken cancellationToken)
        where T : struct
    {
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Task change;
            lock (Gate)
            {
                if (attempt() is { } result)
                    return result;
                change = pulse.Next;
            }

            await change.WaitAsync(timeout, Time, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>True once the condition holds, and false if the session ends first, as the timer makes a dead one do.</summary>
    public ValueTask<bool> UntilAsync(Pulse pulse, Func<bool> condition, CancellationToken cancellationToken = default) =>
        UntilAsync<bool>(
            pulse, () => condition() ? true : Session.Ending is null ? null : false, Timeout.InfiniteTimeSpan, cancellationToken);

    /// <summary>Queues one frame of the data when the output has room, and gives the count. Streams take turns.</summary>
    public async ValueTask<int> WriteAsync(YamuxStream stream, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        if (data.Length <= ShortWriteLength)
            return await WriteBelowAsync(ShortWriteLimit).ConfigureAwait(false);

        await _dataTurn.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            return await WriteBelowAsync(DataLimit).ConfigureAwait(false);
        }
        finally
        {
            _dataTurn.Release();
        }

        ValueTask<int> WriteBelowAsync(int limit) => UntilAsync<int>(
            Session.Output.Shrank,
            () => Session.Output.Length < limit || Session.Ending is not null ? stream.Write(data.Span) : null,
            Timeout.InfiniteTimeSpan,
            cancellationToken);
    }

    /// <summary>Closes once the peer confirms that it has everything. Any sooner, TCP might drop the last bytes.</summary>
    public async Task CloseAsync(TimeSpan timeout)
    {
        lock (Gate)
            Session.Leave(new CloseReason(CloseCode.Closed, "This end closed the connection."));

        await ((Task)Closed.WaitAsync(timeout, Time)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (Gate)
        {
            Session.End(new(CloseCode.CloseTimeout, $"The peer did not confirm the end in {timeout.TotalSeconds} s.")
            {
                Remedy = "It may lack the last bytes. On a slow link, pass a longer timeout.",
            });
        }

        await Closed.ConfigureAwait(false);
    }

    public static CloseReason ReasonFor(Exception error) => error is AltsException known
        ? known.Reason
        : new CloseReason(CloseCode.ConnectionLost, PeerText.Escape(error.Message));

    private async Task<CloseReason> RunAsync()
    {
        using var timer = Time.CreateTimer(_ => Check(), null, PingPeriod, PingPeriod);
        using var stop = new CancellationTokenSource();
        var token = stop.Token;
        var (reading, writing) = (Task.Run(() => ReadLoopAsync(token)), Task.Run(() => WriteLoopAsync(token)));
        await UntilAsync(Session.Changed, () => Session.Ending is not null).ConfigureAwait(false);

        // The last frame may tell the peer why.
        await writing.WaitAsync(LastWordTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await stop.CancelAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _channel.DisposeAsync().AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.WhenAll(reading, writing).WaitAsync(LastWordTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (Gate)
        {
            Session.Output.Dispose();
            return Session.Ending!;
        }
    }

    private async Task ReadLoopAsync(CancellationToken cancellationToken)
    {
        var (buffer, output) = (new byte[ChunkLength], Session.Output);
        CloseReason? failure = null;
        try
        {
            while (await UntilAsync(output.Shrank, () => output.Length < AnswerLimit, cancellationToken).ConfigureAwait(false)
                && await _channel.ReadAsync(buffer, cancellationToken).ConfigureAwait(false) is > 0 and var count)
            {
                lock (Gate)
                {
                    _heardAt = Time.GetTimestamp();
                    Session.Receive(buffer.AsSpan(0, count));
                }
            }
        }
        catch (Exception error)
        {
            failure = ReasonFor(error);
        }

        lock (Gate)
        {
            // A peer that has said goodbye may close with bytes unread, which resets the socket.
            failure ??= _writeFailure;
            if (failure is null || (Session.PeerHasLeft && failure.Code == CloseCode.ConnectionLost))
                Session.ReceiveEnd();
            else
                Session.End(failure);
        }
    }

    private async Task WriteLoopAsync(CancellationToken cancellationToken)
    {
        var (buffer, output) = (new byte[ChunkLength], Session.Output);
        try
        {
            while (await UntilAsync(output.Grew, () => output.Length > 0, cancellationToken).ConfigureAwait(false))
            {
                int count;
                lock (Gate)
                    (count, _writingSince) = (output.MoveTo(buffer), Time.GetTimestamp());
                await _channel.WriteAsync(buffer.AsMemory(0, count), cancellationToken).ConfigureAwait(false);
                await _channel.FlushAsync(cancellationToken).ConfigureAwait(false);
                lock (Gate)
                    _writingSince = null;
            }
        }
        catch (Exception error)
        {
            // The read loop reports it, after it has delivered what the peer sent before.
            lock (Gate)
                _writeFailure = ReasonFor(error);
        }
    }

    private void Check()
    {
        lock (Gate)
        {
            if (_writingSince is { } since && Time.GetElapsedTime(since) >= Patience)
            {
                var detail = $"The peer has taken no bytes for {Patience.TotalSeconds} s.";
                Session.End(_writeFailure ?? new(CloseCode.WriteTimeout, detail) { Remedy = "Find out why the peer is stuck." });
            }
            else if (Time.GetElapsedTime(_heardAt) >= Patience)
            {
                Session.End(new(CloseCode.ConnectionLost, $"The peer has answered no ping for {Patience.TotalSeconds} s."));
            }
            else
            {
                Session.Ping();
            }
        }
    }
}
