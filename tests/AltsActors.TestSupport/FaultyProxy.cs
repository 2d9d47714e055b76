using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace AltsActors.TestSupport;

/// <summary>
/// A loopback TCP proxy that cuts, stalls, throttles, resets, corrupts and fragments. It relays FINs and resets.
/// </summary>
public sealed class FaultyProxy : IAsyncDisposable
{
    private readonly TcpListener _listener = new(Loopback.AnyPort);
    private readonly CancellationTokenSource _stopping = new();
    private readonly ConcurrentDictionary<Pair, bool> _pairs = new();
    private readonly Task _accepting;

    public FaultyProxy(IPEndPoint? target = null)
    {
        Target = target;
        _listener.Start();
        Address = (IPEndPoint)_listener.LocalEndpoint;
        _accepting = Task.Run(AcceptAsync);
    }

    /// <summary>What clients dial.</summary>
    public IPEndPoint Address { get; }

    /// <summary>Where new connections go. While it is null they are reset.</summary>
    public IPEndPoint? Target { get; set; }

    public int Connections => _pairs.Count;

    public ProxyLane ToServer { get; } = new();

    public ProxyLane ToClient { get; } = new();

    /// <summary>Ends every connection with a FIN in both directions.</summary>
    public void CutAll()
    {
        foreach (var pair in _pairs.Keys)
            pair.Cut();
    }

    public void ResetAll()
    {
        foreach (var pair in _pairs.Keys)
            pair.Reset();
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _accepting;
        _listener.Dispose();
        _stopping.Dispose();
    }

    private static Memory<byte> Portion(byte[] buffer, ProxyLane lane) =>
        buffer.AsMemory(0, Math.Clamp(lane.BytesPerSecond / 50 ?? buffer.Length, 1, buffer.Length));

    private static bool IsEnd(Exception error) =>
        error is SocketException or ObjectDisposedException or OperationCanceledException;

    private async Task AcceptAsync()
    {
        List<Task> serving = [];
        try
        {
            while (true)
                serving.Add(ServeAsync(await _listener.AcceptSocketAsync(_stopping.Token)));
        }
        catch (OperationCanceledException)
        {
            await Task.WhenAll(serving);
        }
    }

    private async Task ServeAsync(Socket client)
    {
        using var accepted = client;
        using var server = new Socket(SocketType.Stream, ProtocolType.Tcp);
        var pair = new Pair(client, server);
        try
        {
            client.NoDelay = server.NoDelay = true;
            await server.ConnectAsync(Target ?? throw new SocketException((int)SocketError.HostDown), _stopping.Token);
            _pairs[pair] = true;
            await Task.WhenAll(PumpAsync(pair, client, server, ToServer), PumpAsync(pair, server, client, ToClient));
        }
        catch (Exception error) when (IsEnd(error))
        {
            pair.Reset();
        }

        _pairs.TryRemove(pair, out _);
    }

    private async Task PumpAsync(Pair pair, Socket from, Socket to, ProxyLane lane)
    {
        var buffer = new byte[64 * 1024];
        var (clock, due) = (Stopwatch.StartNew(), 0.0);
        try
        {
            // After a cut the input is still read, because closing on unread bytes would send a reset.
            while (await from.ReceiveAsync(Portion(buffer, lane), _stopping.Token) is > 0 and var count)
            {
                await ForwardAsync(pair, buffer.AsMemory(0, count), to, lane);
                if (lane.BytesPerSecond is not { } rate)
                    continue;

                // A late timer is made up for, and an idle spell is not.
                due = Math.Max(due, clock.Elapsed.TotalSeconds - 0.05) + ((double)count / rate);
                await Task.Delay(TimeSpan.FromSeconds(Math.Max(0, due - clock.Elapsed.TotalSeconds)), _stopping.Token);
            }

            await lane.Flowing.WaitAsync(_stopping.Token);
            to.Shutdown(SocketShutdown.Send);
        }
        catch (Exception error) when (IsEnd(error))
        {
            pair.Reset();
        }
    }

    private async Task ForwardAsync(Pair pair, Memory<byte> bytes, Socket to, ProxyLane lane)
    {
        while (!bytes.IsEmpty)
        {
            await lane.Flowing.WaitAsync(_stopping.Token);
            if (pair.IsCut)
                return;

            var (count, fault) = lane.Take(bytes.Length);
            switch (fault)
            {
                case Fault.Cut:
                    pair.Cut();
                    break;
                case Fault.Reset:
                    pair.Reset();
                    return;
                case Fault.Corrupt:
                    bytes.Span[0] ^= 1;
                    break;
                case Fault.Stall:
                    lane.Stall();
                    break;
                default:
                    await to.SendAsync(bytes[..count], _stopping.Token);
                    bytes = bytes[count..];
                    break;
            }
        }
    }

    private sealed class Pair(Socket client, Socket server)
    {
        private volatile bool _cut;

        public bool IsCut => _cut;

        public void Cut()
        {
            _cut = true;
            Both(socket => socket.Shutdown(SocketShutdown.Send));
        }

        public void Reset() => Both(socket => socket.Close(timeout: 0));

        private void Both(Action<Socket> end)
        {
            foreach (var socket in (Socket[])[client, server])
            {
                try
                {
                    end(socket);
                }
                catch (Exception error) when (IsEnd(error))
                {
                    // It has ended already.
                }
            }
        }
    }
}
