using System.Net.Sockets;
using AltsActors.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Protocols.Tests;

public sealed class StreamHandshakeTests : IDisposable
{
    private readonly CertificateAuthority _authority = CertificateAuthority.Create("Test CA");

    private AltsProtocol Protocol => new(_authority.IssueCredentials("node"));

    public void Dispose() => _authority.Dispose();

    [Theory]
    [InlineData(Side.Client)]
    [InlineData(Side.Server)]
    public async Task Cancelling_a_handshake_closes_its_stream(Side side)
    {
        var (silent, socket) = await Loopback.PairAsync();
        await using var _ = silent;
        using var cancel = new CancellationTokenSource();
        var handshake = side == Side.Client
            ? AltsStream.ConnectAsync(socket, Protocol, null, Timeout.InfiniteTimeSpan, cancel.Token)
            : AltsStream.AcceptAsync(socket, Protocol, Timeout.InfiniteTimeSpan, cancel.Token);
        await cancel.CancelAsync();

        var error = await Assert.ThrowsAnyAsync<OperationCanceledException>(() => handshake.WaitAsync(Loopback.Patience));
        Assert.Equal(cancel.Token, error.CancellationToken);
        Assert.False(socket.CanRead);
    }

    [Fact]
    public async Task A_silent_peer_meets_the_deadline_and_is_told()
    {
        var (silent, socket) = await Loopback.PairAsync();
        await using var _ = silent;
        await Refusal.ExpectAsync(
            CloseCode.HandshakeTimeout, AltsStream.AcceptAsync(socket, Protocol, TimeSpan.FromMilliseconds(20)));
        Assert.Equal(HandshakeFrame.Alert(CloseCode.HandshakeTimeout), silent.ReadAll());
    }

    [Theory]
    [InlineData(0, CloseCode.NothingSent)]
    [InlineData(2, CloseCode.HandshakeInterrupted)]
    public async Task A_client_that_leaves_is_told_apart_from_a_health_check(int bytes, CloseCode code)
    {
        var (client, socket) = await Loopback.PairAsync();
        await using var _ = client;
        await client.WriteAsync(new byte[bytes]);
        client.Socket.Shutdown(SocketShutdown.Send);
        var error = await Assert.ThrowsAsync<AltsException>(() => AltsStream.AcceptAsync(socket, Protocol, Loopback.Patience));
        Assert.Equal(code, error.Reason.Code);
    }

    [Fact]
    public async Task A_stream_carries_data_across_a_renewal_and_past_the_old_expiry()
    {
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow);
        var alice = _authority.IssueCredentials("alice", new CertificateOptions { NotAfter = time.GetUtcNow().AddHours(1) });
        var bob = new AltsCredentials(_authority.Issue("bob"), alice.Trust, time);
        var (client, server) = await Loopback.SecurePairAsync(new AltsProtocol(alice), new AltsProtocol(bob));
        await using var _ = client;
        await using var __ = server;
        async Task SendAsync(byte[] sent)
        {
            var received = new byte[sent.Length];
            await Task.WhenAll(client.WriteAsync(sent).AsTask(), server.ReadExactlyAsync(received).AsTask())
                .WaitAsync(Loopback.Patience);
            Assert.True(sent.AsSpan().SequenceEqual(received));
        }

        alice.Update(_authority.Issue("alice"));
        using var patience = new CancellationTokenSource(Loopback.Patience);
        while (server.Peer.Certificate!.Fingerprint != alice.Identity.Certificate.Fingerprint)
        {
            patience.Token.ThrowIfCancellationRequested();
            await SendAsync(Keyed.Bytes(100_000));
        }

        time.Advance(TimeSpan.FromHours(2));
        await SendAsync(Keyed.Bytes(1_000_000));
    }

    [Fact]
    public async Task Revoking_a_peer_ends_a_pending_read_with_the_reason()
    {
        var bob = _authority.IssueCredentials("bob");
        var (client, server) = await Loopback.SecurePairAsync(Protocol, new AltsProtocol(bob));
        await using var _ = client;
        await using var __ = server;
        var reading = server.ReadAsync(new byte[1]).AsTask();

        bob.Update(trust: new AltsTrust(_authority.Certificate) { Deny = ["node"] });
        Refusal.Expect(CloseCode.NameNotAllowed, () => server.WriteByte(1));
        await Refusal.ExpectAsync(CloseCode.NameNotAllowed, reading);
    }
}
