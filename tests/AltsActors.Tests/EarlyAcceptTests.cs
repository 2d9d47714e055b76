using Akka.Actor;
using Akka.Configuration;
using Akka.Dispatch;
using Akka.Dispatch.MessageQueues;
using Akka.Event;
using Akka.IO;
using Xunit.Abstractions;

namespace AltsActors.Tests;

/// <summary>Akka.IO drops an accept that completes before it has told itself that it is bound.</summary>
public sealed class EarlyAcceptTests(ITestOutputHelper output) : EngineSpec(
    output, $"akka.actor.mailbox.unbounded-queue-based.mailbox-type = \"{typeof(LateBoundMailbox).AssemblyQualifiedName}\"")
{
    [Fact]
    public async Task A_connection_that_arrives_while_binding_is_served()
    {
        var (held, dropped) = (Observe<Tcp.Bound>(), Observe<UnhandledMessage>());
        var binding = BindAsync();
        var client = await ConnectAsync((await held.ExpectMsgAsync<Tcp.Bound>()).LocalAddress);
        var server = await AcceptAsync(await binding);
        Assert.Equal(client.Connected.LocalAddress, server.Connected.RemoteAddress);
        Assert.True(AkkaInternals.IsAccept((await dropped.ExpectMsgAsync<UnhandledMessage>()).Message));
    }
}

/// <summary>Publishes Bound, and holds it back from Akka.IO's listener until an accept has overtaken it.</summary>
public sealed class LateBoundMailbox(Settings settings, Config config)
    : MailboxType(settings, config), IProducesMessageQueue<UnboundedMessageQueue>
{
    public override IMessageQueue Create(IActorRef owner, ActorSystem system) => new HoldingQueue(system);

    private sealed class HoldingQueue(ActorSystem system) : UnboundedMessageQueue, IMessageQueue
    {
        private Envelope? _held;

        void IMessageQueue.Enqueue(IActorRef receiver, Envelope envelope)
        {
            if (envelope.Message is Tcp.Bound)
            {
                _held = envelope;
                system.EventStream.Publish(envelope.Message);
                return;
            }

            Enqueue(receiver, envelope);
            if (AkkaInternals.IsAccept(envelope.Message) && _held is { } bound)
            {
                _held = null;
                Enqueue(receiver, bound);
            }
        }
    }
}
