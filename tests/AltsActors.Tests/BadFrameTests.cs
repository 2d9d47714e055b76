using System.Net.Sockets;
using Akka.Event;
using AltsActors.Protocols;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class BadFrameTests(ITestOutputHelper output) : EngineSpec(output)
{
    [Theory]
    [InlineData("altered")]
    [InlineData("dropped")]
    [InlineData("repeated")]
    [InlineData("swapped")]
    [InlineData("reflected")]
    public async Task A_tampered_frame_ends_the_connection_and_nothing_after_it_is_delivered(string how)
    {
        var (peer, server) = await RawPairAsync();
        server.Write([8]);
        await peer.ReadFrameAsync();
        server.Write([9]);

        // It has the same number as the second frame of the other direction.
        var own = await peer.ReadFrameAsync();
        var (first, second, third) = (peer.Seal([1]), peer.Seal([2]), peer.Seal([3]));
        await peer.SendAsync(how switch
        {
            "altered" => [first, [.. second[..8], (byte)(second[8] ^ 1), .. second[9..]], third],
            "dropped" => [first, third],
            "repeated" => [first, first, second, third],
            "swapped" => [first, third, second],
            _ => [first, own, second, third],
        });

        var (bytes, _, reason) = await server.ReadToEndAsync();
        Assert.Equal([1], bytes);
        reason.Is(CloseCode.BadTag);
        Assert.Empty(await ReadToEndAsync(peer.Socket));
    }

    [Theory]
    [InlineData(0u)]
    [InlineData(3u)]
    [InlineData(19u)]
    [InlineData((1u << 20) + 1)]
    [InlineData(uint.MaxValue)]
    public async Task An_impossible_length_is_refused_on_its_four_bytes_with_one_log_line(uint length)
    {
        var (peer, server) = await RawPairAsync();
        var log = Observe<LogEvent>();
        await peer.SendAsync(BitConverter.GetBytes(length));
        Assert.Contains($"claims {length} bytes", (await server.ExpectClosedAsync(CloseCode.BadFrame)).Detail);
        Assert.Single(await LinesAsync(log), line => line.Contains("BadFrame"));
    }

    [Fact]
    public async Task An_end_inside_a_frame_is_an_error()
    {
        var (peer, server) = await RawPairAsync();
        await peer.SendAsync(peer.Seal([1]), peer.Seal([2])[..^1]);
        peer.Socket.Socket.Shutdown(SocketShutdown.Send);
        await server.ExpectByteAsync(1);
        await server.ExpectClosedAsync(CloseCode.Truncated);
        Assert.Equal(0, BuffersOut);
    }

    [Fact]
    public async Task Memory_for_a_frame_follows_the_bytes_received_and_not_the_length_claimed()
    {
        var pool = AltsEngine.For(Sys).Services.Buffers;
        var (peer, server) = await RawPairAsync();
        var smallest = pool.Rent(1);
        Array.Clear(smallest);
        pool.Return(smallest);

        byte[] start = [.. BitConverter.GetBytes(1 << 20), 6, 0, 0, 0, .. Bytes(100)];
        await peer.SendAsync(start);
        await EventuallyAsync(() => Assert.Equal(start, smallest[..start.Length]));
        Assert.Equal((1024, 1), (smallest.Length, BuffersOut));
        server.Send(Alts.Abort.Instance);
        await server.ExpectClosedAsync(CloseCode.Aborted);
        Assert.Equal(0, BuffersOut);
    }
}
