using System.Net;
using Akka.TestKit;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class KeepConnectedTests(ITestOutputHelper output) : EngineSpec(output)
{
    private static readonly TimeSpan Soon = TimeSpan.FromMilliseconds(20);

    [Fact]
    public async Task It_comes_back_through_a_fresh_handshake_and_keeps_its_subscribers()
    {
        var (listener, protocol) = (await BindAsync(), new ProbedProtocol(ClientProtocol));
        var client = await UpAsync(Keep(listener.Address, Soon, protocol));
        var subscriber = client with { Probe = CreateTestProbe() };
        client.Send(new Alts.Subscribe(subscriber.Probe));
        await subscriber.Probe.ExpectMsgAsync<Alts.Connected>();

        (await AcceptAsync(listener)).Send(Alts.Abort.Instance);
        foreach (var probe in (TestProbe[])[client.Probe, subscriber.Probe])
        {
            (await probe.ExpectMsgAsync<Alts.Disconnected>()).Reason.Is(CloseCode.ConnectionLost);
            Assert.Equal(2, (await probe.ExpectMsgAsync<Alts.Connecting>()).Attempt);
            await probe.ExpectMsgAsync<Alts.Connected>();
            Assert.Equal(client.Connection, probe.LastSender);
        }

        var server = (await AcceptAsync(listener)).Register();
        server.Write([1]);
        await subscriber.ExpectByteAsync(1);
        Assert.Equal(client.Connection, subscriber.Probe.LastSender);
        client.Write([2], "sent");
        await client.Probe.ExpectMsgAsync("sent");
        await server.ExpectByteAsync(2);
        Assert.Equal(2, protocol.Calls.Count(call => call == "create"));
    }

    [Fact]
    public async Task The_wait_doubles_until_the_server_is_there()
    {
        await using var proxy = new FaultyProxy();
        var owner = Keep(proxy.Address, Soon);
        for (var attempt = 1; attempt <= 4; attempt++)
        {
            Assert.Equal(attempt, (await owner.ExpectMsgAsync<Alts.Connecting>()).Attempt);
            var longest = Soon * (1 << (attempt - 1));
            Assert.InRange((await owner.ExpectMsgAsync<Alts.Disconnected>()).RetryIn, longest / 2, longest);
        }

        proxy.Target = (await BindAsync()).Address;
        await UpAsync(owner);
    }

    [Theory]
    [InlineData(1, 0.0, 1)]
    [InlineData(1, 1.0, 0.5)]
    [InlineData(4, 0.5, 6)]
    [InlineData(int.MaxValue, 0.0, 30)]
    public void The_wait_has_jitter_and_a_limit(int attempt, double random, double seconds) =>
        Assert.Equal(seconds, Backoff.After(attempt, TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(30), random).TotalSeconds);

    [Fact]
    public async Task While_it_is_down_a_write_fails_and_a_close_ends_it_at_once()
    {
        await using var proxy = new FaultyProxy();
        var owner = Keep(proxy.Address, TimeSpan.FromHours(1));
        await owner.FishForMessageAsync(message => message is Alts.Disconnected);
        owner.Reply(new Alts.Write(Bytes(1), "sent"));
        await owner.ExpectFailedAsync(CloseCode.NotConnected);
        owner.Reply(Alts.Close.Instance);
        (await owner.ExpectMsgAsync<Alts.Closed>()).Reason.Is(CloseCode.Closed);
    }

    [Fact]
    public async Task Every_write_is_answered_once_across_resets()
    {
        const int Writes = 300;
        var listener = await BindAsync();
        await using var proxy = new FaultyProxy(listener.Address);
        var client = (await UpAsync(Keep(proxy.Address, Soon))).Register();
        for (var i = 0; i < Writes; i++)
        {
            client.Write(new byte[20_000], i);
            if (i % 100 == 50)
                proxy.ResetAll();
        }

        client.Send(Alts.Abort.Instance);
        var answered = (await client.ReadToEndAsync()).Others
            .Select(message => message is Alts.CommandFailed { Command: Alts.Write write } ? write.Ack : message)
            .OfType<int>();
        Assert.Equal(Enumerable.Range(0, Writes), answered.Order());
    }

    [Fact]
    public async Task A_permanent_refusal_ends_it()
    {
        var listener = await BindAsync();
        ServerProtocol.Credentials.Update(trust: new AltsTrust(Authority.Certificate) { Deny = ["client"] });
        var owner = Keep(listener.Address, Soon);
        await owner.ExpectMsgAsync<Alts.Connecting>();
        Assert.True((await owner.ExpectMsgAsync<Alts.Closed>()).Reason.Is(CloseCode.NameNotAllowed).IsPermanent);
    }

    [Fact]
    public async Task It_can_be_told_to_outlast_a_refusal()
    {
        var listener = await BindAsync();
        ServerProtocol.Credentials.Update(trust: new AltsTrust(Authority.Certificate) { Deny = ["client"] });
        var owner = Keep(listener.Address, Soon, retryRefusals: true);
        await owner.ExpectMsgAsync<Alts.Connecting>();
        (await owner.ExpectMsgAsync<Alts.Disconnected>()).Reason.Is(CloseCode.NameNotAllowed);
        ServerProtocol.Credentials.Update(trust: new AltsTrust(Authority.Certificate));
        await UpAsync(owner);
    }

    [Fact]
    public async Task Acknowledgements_pass_through_to_the_read_window()
    {
        var listener = await BindAsync();
        var client = (await UpAsync(Keep(listener.Address, Soon))).Register(acknowledges: true);
        (await AcceptAsync(listener)).Write(Bytes(2_000_000));
        Assert.Equal(Bytes(2_000_000), await client.ReadAsync(2_000_000));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_close_or_the_death_of_the_owner_flushes_and_ends_it(bool ownerDies)
    {
        var listener = await BindAsync();
        var client = await UpAsync(Keep(listener.Address, Soon));
        var server = (await AcceptAsync(listener)).Register();
        await WatchAsync(client.Connection);
        client.Write(Bytes(500_000));
        if (ownerDies)
            Sys.Stop(client.Probe);
        else
            client.Send(Alts.Close.Instance);

        Assert.Equal(Bytes(500_000), await server.ReadAsync(500_000));
        await server.ExpectClosedAsync(CloseCode.PeerClosed);
        await ExpectTerminatedAsync(client.Connection);
    }

    private static async Task<OpenEnd> UpAsync(TestProbe owner)
    {
        var connected = (Alts.Connected)await owner.FishForMessageAsync(message => message is Alts.Connected);
        return new OpenEnd(owner, owner.LastSender, connected);
    }

    private TestProbe Keep(IPEndPoint address, TimeSpan backoff, ConnectionProtocol? protocol = null, bool retryRefusals = false)
    {
        var owner = CreateTestProbe();
        owner.Send(Sys.AltsManager(), new Alts.KeepConnected(new Alts.Connect(address, protocol ?? ClientProtocol))
        {
            MinBackoff = backoff,
            MaxBackoff = TimeSpan.FromHours(1),
            RetryRefusals = retryRefusals,
        });
        return owner;
    }
}
