using Akka.Event;
using AltsActors.Protocols;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class EventTests(ITestOutputHelper output) : EngineSpec(output)
{
    [Fact]
    public async Task Each_end_publishes_its_opening_and_its_close_and_logs_neither()
    {
        var listener = await BindAsync();
        var (observer, log) = (Observe<ConnectionEvent>(), Observe<LogEvent>());
        var (client, server) = await PairAsync(listener);
        client.Send(Alts.Close.Instance);
        await client.ExpectClosedAsync(CloseCode.Closed);
        await server.ExpectClosedAsync(CloseCode.PeerClosed);

        var events = await observer.ReceiveNAsync(4).ToListAsync();
        Assert.Equal(
            [(Side.Client, "server", listener.Address), (Side.Server, "client", client.Connected.LocalAddress)],
            events.OfType<ConnectionOpened>().Select(it => (it.Side, it.Peer.Name, it.RemoteAddress)).OrderBy(it => it.Side));
        Assert.Equal(
            [(Side.Client, CloseCode.Closed), (Side.Server, CloseCode.PeerClosed)],
            events.OfType<ConnectionClosed>().Select(it => (it.Side, it.Reason.Code)).Order());
        Assert.Empty(await LinesAsync(log));
    }

    [Fact]
    public async Task Both_ends_of_a_refusal_publish_why_and_the_handler_hears_nothing()
    {
        var (listener, observer) = (await BindAsync(), Observe<HandshakeFailed>());
        var picky = new AltsProtocol(ClientProtocol.Credentials) { ExpectedServers = ["another"] };
        await Dial(listener.Address, protocol: picky).ExpectFailedAsync(CloseCode.UnexpectedPeer);

        var failures = (await observer.ReceiveNAsync(2).ToListAsync()).Cast<HandshakeFailed>();
        Assert.Equal(
            [(Side.Client, CloseCode.UnexpectedPeer, false), (Side.Server, CloseCode.UnexpectedPeer, true)],
            failures.Select(it => (it.Side, it.Reason.Code, it.Reason.ReportedByPeer)).Order());
        await ExpectNoConnectionsAsync(listener);
        await listener.Handler.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    [Fact]
    public async Task Revocation_closes_the_live_connection_of_that_peer_alone()
    {
        var listener = await BindAsync();
        var (client, server) = await PairAsync(listener);
        var bystander = await ConnectAsync(listener.Address, protocol: new AltsProtocol(Authority.IssueCredentials("bystander")));
        var host = (await AcceptAsync(listener)).Register();
        await server.SyncAsync();

        var list = new RevocationList(
            Authority.CreateRevocationList([server.Connected.Peer.Certificate!.SerialNumber]), Authority.Certificate);
        ServerProtocol.Credentials.Update(trust: new AltsTrust(Authority.Certificate) { RevocationLists = [list] });
        await server.ExpectClosedAsync(CloseCode.CertificateRevoked);
        Assert.True((await client.ExpectClosedAsync(CloseCode.CertificateRevoked)).ReportedByPeer);
        await Dial(listener.Address).ExpectFailedAsync(CloseCode.CertificateRevoked);
        bystander.Write([1]);
        await host.ExpectByteAsync(1);
    }

    [Fact]
    public async Task A_renewal_is_published_and_leaves_the_stream_whole()
    {
        var (client, server) = await PairAsync();
        var (observer, renewed) = (Observe<PeerRenewed>(), Authority.Issue("client"));
        client.Write(Bytes(2_000_000));
        ClientProtocol.Credentials.Update(renewed);
        client.Write([1]);

        byte[] expected = [.. Bytes(2_000_000), 1];
        Assert.Equal(expected, await server.ReadAsync(expected.Length));
        var published = await observer.ExpectMsgAsync<PeerRenewed>();
        Assert.Equal(renewed.Certificate.SerialNumber, published.Peer.Certificate!.SerialNumber);
    }

    [Fact]
    public async Task A_connection_has_one_id_in_its_events_and_in_the_named_fields_of_its_log()
    {
        var (events, log) = (Observe<ConnectionEvent>(), Observe<Warning>());
        var (peer, _) = await RawPairAsync();
        await peer.SendAsync(new byte[100]);

        var opened = await events.ExpectMsgAsync<ConnectionOpened>();
        var closed = await events.ExpectMsgAsync<ConnectionClosed>();
        var fields = ((LogMessage)(await log.ExpectMsgAsync<Warning>()).Message).GetProperties();
        Assert.Equal<object>(
            [opened.ConnectionId, opened.ConnectionId, "client", opened.RemoteAddress, CloseCode.BadFrame],
            [closed.ConnectionId, fields["ConnectionId"], fields["Peer"], fields["Address"], fields["Code"]]);
        Assert.StartsWith(
            $"ConnectionClosed(connection {opened.ConnectionId} from {opened.RemoteAddress}, \"client\"", closed.ToString());
        Assert.Contains("BadFrame", closed.ToString());
    }

    [Fact]
    public async Task A_refused_renewal_is_a_warning_on_both_ends()
    {
        await PairAsync();
        var log = Observe<Warning>();
        ClientProtocol.Credentials.Update(Authority.Issue("another"));
        Assert.All(
            await log.ReceiveNAsync(2).ToListAsync(),
            line => Assert.Contains("will end with its present certificate. UnexpectedPeer", $"{((Warning)line).Message}"));
    }

    [Fact]
    public void The_log_limit_lifts_after_its_window_and_says_what_was_left_out()
    {
        var time = new Microsoft.Extensions.Time.Testing.FakeTimeProvider();
        var limiter = new LogLimiter<CloseCode>(time);
        Assert.Equal(10, Enumerable.Range(0, 25).Count(_ => limiter.TryLog(CloseCode.BadTag) is not null));
        time.Advance(LogLimiter<CloseCode>.Window);
        Assert.Contains("15 lines", limiter.TryLog(CloseCode.BadTag));
        Assert.Equal("", limiter.TryLog(CloseCode.BadTag));
    }
}
