using Akka.Remote.Transport;
using Akka.TestKit;

namespace AltsActors.Remote.Tests;

/// <summary>Connections that a test dials and reads in Akka's place.</summary>
public abstract class DialLab : Lab
{
    /// <summary>A name only: the socket goes to a listener of the test's.</summary>
    protected static readonly Address Far = new("alts.tcp", Site.SystemName, "127.0.0.1", 1);

    private protected static async Task<AltsAssociationHandle> GreetAsync(
        RawDial dial, Address address, TestProbe reader, int uid = 7)
    {
        var handle = (AltsAssociationHandle)await dial.Dialling.WaitAsync(Patience);
        handle.ReadHandlerSource.SetResult(new ActorHandleEventListener(reader));
        await dial.Peer.WriteAsync(AkkaPdus.Framed(AkkaPdus.Associate(address, uid)));
        await reader.ExpectMsgAsync<InboundPayload>(Patience);
        return handle;
    }

    /// <summary>Dials in Akka's place, and gives a connection whose greeting has been heard.</summary>
    private protected async Task<(AltsAssociationHandle Handle, AltsStream Peer)> DialRawAsync(
        Node node, Address address, string name, bool direct = false, int uid = 7, TestProbe? reader = null)
    {
        var dial = await OpenRawAsync(node, address, direct, name);
        return (await GreetAsync(dial, address, reader ?? node.Probe(), uid), dial.Peer);
    }
}
