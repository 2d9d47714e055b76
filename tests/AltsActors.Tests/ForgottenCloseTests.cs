using System.Net.Sockets;
using Akka.Actor;
using Akka.Configuration;
using Akka.Dispatch;
using Akka.Dispatch.MessageQueues;
using Akka.IO;
using AltsActors.Protocols;
using Xunit.Abstractions;

namespace AltsActors.Tests;

/// <summary>Akka.IO forgets a close if the peer's FIN comes while a write is still pending.</summary>
public sealed class ForgottenCloseTests(ITestOutputHelper output) : EngineSpec(
    output, $"akka.actor.mailbox.unbounded-queue-based.mailbox-type = \"{typeof(SlowSendMailbox).AssemblyQualifiedName}\"")
{
    [Fact]
    public async Task A_close_straight_after_the_handshake_still_ends_in_good_order()
    {
        var (peer, server) = await RawPairAsync();
        server.Send(Alts.Close.Instance);
        await server.SyncAsync();
        peer.Socket.Socket.Shutdown(SocketShutdown.Send);
        await server.ExpectClosedAsync(CloseCode.Closed);
    }

    [Fact]
    public async Task A_displaced_handshake_still_gives_up_its_socket()
    {
        var listener = await BindAsync(Defaults with { MaxPendingHandshakes = 1 });
        var failures = Observe<HandshakeFailed>();
        var displaced = await SocketAsync(listener.Address);
        await EventuallyAsync(() => Assert.Single(ChildrenOf(listener.Actor)));
        await SocketAsync(listener.Address);
        await failures.ExpectMsgAsync<HandshakeFailed>();

        // On a slow machine the reset may come first.
        Assert.True(Record.Exception(() => displaced.Socket.Shutdown(SocketShutdown.Send)) is null or SocketException);
        await EventuallyAsync(() => Assert.Single(ChildrenOf(Assert.Single(ChildrenOf(EngineTcp)))));
    }
}

/// <summary>Holds back the completion of an alert or of the last handshake message, until a read has overtaken it.</summary>
public sealed class SlowSendMailbox(Settings settings, Config config)
    : MailboxType(settings, config), IProducesMessageQueue<UnboundedMessageQueue>
{
    public override IMessageQueue Create(IActorRef owner, ActorSystem system) => new HoldingQueue();

    private sealed class HoldingQueue : UnboundedMessageQueue, IMessageQueue
    {
        private const int MessageNumberOffset = 6;

        private readonly Lock _gate = new();
        private bool _holdNext;
        private Envelope? _held;

        void IMessageQueue.Enqueue(IActorRef receiver, Envelope envelope)
        {
            lock (_gate)
            {
                var completed = (envelope.Message as SocketAsyncEventArgs)?.LastOperation;
                _holdNext |= envelope.Message is Tcp.Write write && write.Data[MessageNumberOffset] is 0 or 4;
                if (_holdNext && completed == SocketAsyncOperation.Send)
                {
                    (_held, _holdNext) = (envelope, false);
                    return;
                }

                Enqueue(receiver, envelope);
                if (completed == SocketAsyncOperation.Receive && _held is { } send)
                {
                    _held = null;
                    Enqueue(receiver, send);
                }
            }
        }
    }
}
