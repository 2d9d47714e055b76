using System.Net.Sockets;

namespace AltsActors.Grpc.Tests;

public sealed class KestrelLimitTests : Site
{
    [Fact]
    public async Task Junk_is_logged_a_few_times_only()
    {
        await using var server = await EchoServer.StartAsync(Embedded("server"));
        for (var i = 0; i < 3 * LogLimiter<CloseCode>.LinesPerWindow; i++)
        {
            await using var junk = await Loopback.ConnectAsync(server.EndPoint);
            await junk.WriteAsync("GET / HTTP/1.1\r\n\r\n"u8.ToArray());
            await junk.CopyToAsync(Stream.Null).WaitAsync(Loopback.Patience);
        }

        await server.StopAsync();
        Assert.Equal(LogLimiter<CloseCode>.LinesPerWindow, server.Warnings.Count);
    }

    [Fact]
    public async Task Silent_sockets_make_room_for_a_real_client()
    {
        await using var server = await EchoServer.StartAsync(listen => listen.UseAlts(Embedded("server"), TimeSpan.FromHours(1)));
        List<NetworkStream> silent = [];
        try
        {
            for (var i = 0; i <= HandshakeLimit.MaxPending; i++)
                silent.Add(await Loopback.ConnectAsync(server.EndPoint));

            Assert.Contains("TooManyHandshakes", await server.NextWarningAsync());
            using var client = new EchoClient(server.Address, Embedded("alice"));
            Assert.Equal("alice", await client.WhoAmIAsync());
        }
        finally
        {
            silent.ForEach(socket => socket.Dispose());
        }
    }
}
