using AltsActors.TestSupport;

namespace AltsActors.Protocols.Tests;

public sealed class SmokeTests
{
    [Fact]
    public async Task Two_identities_exchange_bytes_across_a_renewal()
    {
        using var authority = CertificateAuthority.Create("Test CA");
        var alice = authority.IssueCredentials("alice");
        var (client, server) = await Loopback.SecurePairAsync(new AltsProtocol(alice), new AltsProtocol(authority.IssueCredentials("bob")));
        await using (client)
        await using (server)
        {
            Assert.Equal(("bob", "alice"), (client.Peer.Name, server.Peer.Name));
            alice.Update(authority.Issue("alice"));
            var sent = System.Security.Cryptography.RandomNumberGenerator.GetBytes(1_000_000);
            var received = new byte[sent.Length];
            await Task.WhenAll(client.WriteAsync(sent).AsTask(), server.ReadExactlyAsync(received).AsTask());
            Assert.Equal(sent, received);
        }
    }
}
