using System.Net.Sockets;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Tests;

/// <summary>A client that does a real handshake, and then leaves each frame to the test. It reads only when told to.</summary>
public sealed class RawPeer(NetworkStream socket, Session session) : IDisposable
{
    public NetworkStream Socket => socket;

    public static async Task<RawPeer> ConnectAsync(NetworkStream socket, ConnectionProtocol protocol)
    {
        using var handshake = protocol.CreateHandshake(new HandshakeContext(Side.Client));
        var buffer = new byte[4096];
        for (var count = 0; ; count = await socket.ReadAtLeastAsync(buffer, 1).AsTask().WaitAsync(Loopback.Patience))
        {
            var step = await handshake.AdvanceAsync(buffer.AsMemory(0, count), default);
            Assert.Null(step.Failure);
            await socket.WriteAsync(step.Output);
            if (step.Session is { } session)
                return new RawPeer(socket, session);
        }
    }

    public byte[] Seal(byte[] payload)
    {
        var frame = new byte[payload.Length + session.Sealer.MaxOverhead];
        return frame[..session.Sealer.Seal(payload, null, frame)];
    }

    public async Task SendAsync(params byte[][] frames) => await socket.WriteAsync(frames.SelectMany(frame => frame).ToArray());

    public Task<byte[]> ReadFrameAsync() => ReadFrameAsync(socket);

    public static async Task<byte[]> ReadFrameAsync(Stream socket)
    {
        var length = new byte[4];
        await socket.ReadExactlyAsync(length).AsTask().WaitAsync(Loopback.Patience);
        var rest = new byte[BitConverter.ToInt32(length)];
        await socket.ReadExactlyAsync(rest).AsTask().WaitAsync(Loopback.Patience);
        return [.. length, .. rest];
    }

    public byte[] Open(byte[] frame) => ReceivedRecord.Open(session.Opener, frame).Data.ToArray();

    public void Dispose() => session.Dispose();
}
