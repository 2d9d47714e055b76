using System.Net.Sockets;
using System.Reflection;
using Akka.Actor;
using Akka.IO;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class SocketOptionTests(ITestOutputHelper output) : EngineSpec(output)
{
    // Linux doubles the buffer sizes that it is given, and macOS raises small ones on loopback.
    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task Options_reach_the_dialled_and_the_accepted_socket(bool keepAlive, bool noDelay)
    {
        const int send = 70_000, receive = 150_000;
        var settings =
            Defaults with { TcpKeepAlive = keepAlive, TcpNoDelay = noDelay, SendBufferSize = send, ReceiveBufferSize = receive };
        var listener = await BindAsync(settings);
        await Dial(listener.Address, settings).ExpectMsgAsync<Alts.Connected>(Loopback.Patience);
        await AcceptAsync(listener);

        var sockets =
            ChildrenOf(EngineTcp).SelectMany(actor => ChildrenOf(actor).Append(actor)).Select(SocketOf).OfType<Socket>();
        Assert.Equal(2, sockets.Count());
        Assert.All(sockets, socket =>
        {
            Assert.Equal(noDelay, socket.NoDelay);
            Assert.Equal(keepAlive, socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive) is not 0);
            Assert.InRange(socket.SendBufferSize, send, 2 * send);
            Assert.InRange(socket.ReceiveBufferSize, receive, 2 * receive);
        });
    }

    private static object? SocketOf(IActorRef actor)
    {
        const BindingFlags hidden = BindingFlags.Instance | BindingFlags.NonPublic;
        var instance = typeof(ActorCell).GetProperty("Actor", hidden)!.GetValue(((ActorRefWithCell)actor).Underlying)!;
        return instance.GetType().GetField("Socket", hidden)?.GetValue(instance);
    }
}
