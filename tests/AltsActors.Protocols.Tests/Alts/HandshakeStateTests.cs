using System.Reflection;

namespace AltsActors.Protocols.Tests;

public sealed class HandshakeStateTests
{
    [Theory]
    [InlineData(typeof(ProvenChain))]
    [InlineData(typeof(VerifiedClient))]
    [InlineData(typeof(VerifiedServer))]
    [InlineData(typeof(Negotiation))]
    [InlineData(typeof(ConfirmedNegotiation))]
    [InlineData(typeof(KeyExchange))]
    [InlineData(typeof(AcceptedHandshake))]
    public void Only_its_own_check_can_make_a_proof(Type proof)
    {
        const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

        // A struct has a default value, and a record can be copied with changes.
        Assert.True(proof is { IsClass: true, IsSealed: true });
        Assert.Null(proof.GetMethod("<Clone>$"));
        Assert.All(proof.GetConstructors(Any), constructor => Assert.True(constructor.IsPrivate));
        Assert.All(proof.GetFields(Any), field => Assert.True(field.IsInitOnly));
    }

    [Fact]
    public void A_client_gets_a_key_only_from_the_verdict_and_until_it_is_disposed()
    {
        var pinned = new Draft("n").SelfSigned();
        EmbeddedHandshake End(Side side) => new(new LocalEnd(
            new HandshakeContext(side), new AltsCredentials(pinned.Identity, Judge.Trust(pinned)), ScriptedPeer.UsualOffers()));
        using EmbeddedHandshake client = End(Side.Client), server = End(Side.Server);

        var first = client.Advance([]);
        var second = server.Advance(first.Output);
        var third = client.Advance(second.Output);
        Assert.All([first, second, third], progress => Assert.Null(progress.Accepted));
        var fourth = server.Advance(third.Output);
        var accepted = client.Advance(fourth.Output).Accepted!;

        byte[] clientKey = new byte[16], serverKey = new byte[16];
        accepted.ExportKey(clientKey);
        fourth.Accepted!.ExportKey(serverKey);
        Assert.Equal(serverKey, clientKey);
        Assert.Throws<InvalidOperationException>(() => client.Advance([]));
        client.Dispose();
        Assert.Throws<ObjectDisposedException>(() => accepted.ExportKey(clientKey));
    }
}
