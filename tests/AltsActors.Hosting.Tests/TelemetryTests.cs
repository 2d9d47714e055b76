using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Actor.Dsl;
using Akka.Remote.Hosting;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Hosting.Tests;

// The meter is one for the whole process, so no other test may run beside these.
[CollectionDefinition(nameof(TelemetryTests), DisableParallelization = true)]
[Collection(nameof(TelemetryTests))]
public sealed class TelemetryTests : IDisposable
{
    private readonly Site _site = new();
    private readonly Collector _collector = new();

    public void Dispose()
    {
        _collector.Dispose();
        _site.Dispose();
    }

    [Fact]
    public async Task A_connection_shows_from_its_handshake_to_its_close()
    {
        await using var server = await _site.StartAsync("server");
        await using (var client = await _site.StartAsync("client"))
        {
            await client.EchoAsync(server, 50_000);

            foreach (var side in (string[])["side=client", "side=server"])
            {
                Assert.Equal(1, _collector.Read("alts.handshakes", "protocol=alts", side, "outcome=Success"));
                Assert.Equal(1, _collector.Read("alts.handshakes", side, "key_exchange=X25519+ML-KEM-768"));
                Assert.Equal(1, _collector.Read("alts.handshake.duration", "protocol=alts", side, "outcome=Success"));
                Assert.Equal(1, _collector.Read("alts.connections.open", "protocol=alts", side));
            }

            foreach (var direction in (string[])["direction=sent", "direction=received"])
            {
                await HostedNode.EventuallyAsync(() => _collector.Read("alts.bytes", direction) > 100_000);
                Assert.InRange(_collector.Read("alts.bytes", direction) ?? 0, 100_000, 120_000);
                Assert.InRange(_collector.Read("alts.records", direction) ?? 0, 4, 200);
            }
        }

        await HostedNode.EventuallyAsync(() => _collector.Read("alts.connections.closed", "protocol=alts") == 2);
        Assert.Equal(0, _collector.Read("alts.connections.open") ?? 0);
        Assert.Equal(
            [(ActivityKind.Server, "client"), (ActivityKind.Client, "server")],
            _collector.Spans().Select(span => (span.Kind, span.GetTagItem("alts.peer") as string)).Order());
        Assert.All(_collector.Spans(), span =>
        {
            Assert.Equal(("alts.handshake", ActivityStatusCode.Unset), (span.DisplayName, span.Status));
            Assert.Equal(("alts", "Success"), (span.GetTagItem("alts.protocol"), span.GetTagItem("alts.outcome")));
            Assert.StartsWith("127.0.0.1:", span.GetTagItem("alts.remote_address") as string);
        });
    }

    [Fact]
    public async Task A_refusal_shows_with_its_cause_at_both_ends()
    {
        await using var server = await _site.StartAsync("server", options => options.Trust.Deny = ["client"]);
        await using var client = await _site.StartAsync("client");

        await client.RefusalByAsync(server);

        await HostedNode.EventuallyAsync(() => _collector.Spans().Count == 2);
        Assert.Equal(2, _collector.Read("alts.handshakes", "outcome=NameNotAllowed"));
        Assert.Null(_collector.Read("alts.handshakes", "outcome=Success"));
        Assert.All(_collector.Spans(), span =>
        {
            Assert.Equal(ActivityStatusCode.Error, span.Status);
            Assert.StartsWith("NameNotAllowed: ", span.StatusDescription);
        });
    }

    [Fact]
    public async Task The_time_to_expiry_follows_a_renewal()
    {
        static CertificateOptions Lasting(int days) => new() { NotAfter = DateTimeOffset.UtcNow.AddDays(days) };
        using var authority = CertificateAuthority.Create("Short-lived CA", Lasting(50));
        var credentials = authority.IssueCredentials("node", Lasting(10));
        await using var node = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(Site.OnLoopback(credentials)));
        double DaysLeft(string certificate) => Math.Round(
            (_collector.Read("alts.credentials.time_to_expiry", $"node={node.Address}", $"certificate={certificate}") ?? 0)
            / TimeSpan.SecondsPerDay);

        Assert.Equal((10, 50), (DaysLeft("identity"), DaysLeft("authority")));
        credentials.Update(authority.Issue("node", Lasting(20)));
        Assert.Equal(20, DaysLeft("identity"));
    }

    [Fact]
    public async Task The_write_queue_shows_a_peer_that_does_not_read()
    {
        const int Size = 64 << 20;
        await using var node = await HostedNode.StartAsync(_ => { });
        var connected = new TaskCompletionSource<IActorRef>(TaskCreationOptions.RunContinuationsAsynchronously);
        var owner = node.System.ActorOf(actor =>
            actor.Receive<Alts.Connected>((_, context) => connected.SetResult(context.Sender)));
        using var listener = new TcpListener(Loopback.AnyPort);
        listener.Start();
        var protocol = new AltsProtocol(_site.Authority.IssueCredentials("node"));
        Alts.Manager(node.System).Tell(new Alts.Connect(listener.LocalEndpoint, protocol), owner);
        using var socket = await listener.AcceptSocketAsync().WaitAsync(Loopback.Patience);
        await using var peer = await AltsStream.AcceptAsync(new NetworkStream(socket), protocol, Loopback.Patience);
        var connection = await connected.Task.WaitAsync(Loopback.Patience);
        Assert.Equal(0, _collector.Read("alts.write_queue.size"));

        connection.Tell(new Alts.Write(new byte[Size]), owner);
        await HostedNode.EventuallyAsync(() => _collector.Read("alts.write_queue.size") > Size / 4);

        connection.Tell(Alts.Abort.Instance, owner);
        await HostedNode.EventuallyAsync(() => _collector.Read("alts.write_queue.size") == 0);
    }

    [Fact]
    public async Task A_migration_shows_as_insecure_with_its_plaintext_peers()
    {
        await using var secure = await _site.StartAsync("secure");
        await using var node = await _site.StartMigratingAsync();
        await using var old = await HostedNode.StartAsync(akka => akka.WithRemoting("127.0.0.1", 0));
        await old.EchoAsync(node);

        Assert.Equal(0, _collector.Read("alts.remote.insecure", $"node={secure.Address}"));
        Assert.Equal(1, _collector.Read("alts.remote.insecure", $"node={node.Address}"));
        Assert.Equal(1, _collector.Read("alts.remote.plaintext_peers", $"node={node.Address}", $"peer={old.Address}"));
    }

    [Fact]
    public async Task Every_instrument_is_exported_and_documented()
    {
        await using var node = await _site.StartMigratingAsync();
        await using var old = await HostedNode.StartAsync(akka => akka.WithRemoting("127.0.0.1", 0));
        await old.EchoAsync(node);
        await using var hadTls = await _site.StartMigratingAsync(_site.TlsOptions("had-tls"));
        await using var onTls = await _site.StartOnTlsAsync("on-tls");
        await onTls.EchoAsync(hadTls);
        await using (var client = await _site.StartAsync("client", options => options.Scheme = "tcp"))
            await client.EchoAsync(node);
        await HostedNode.EventuallyAsync(() => _collector.Read("alts.connections.closed") > 0);
        await using var guarded = await _site.StartAsync("guarded", options =>
        {
            (options.Access.Members, options.Access.ReportOnly) = (["guarded"], true);
            options.Access.Clients = [new() { Names = ["billing"], Paths = ["/user/api"], Serializers = ["primitive"] }];
        });
        await using var billing = await _site.StartAsync("billing");
        await billing.EchoAsync(guarded);

        List<Instrument> instruments = [];
        using var listener = new MeterListener { InstrumentPublished = (instrument, _) => instruments.Add(instrument) };
        listener.Start();
        string[] names = [.. instruments.Where(one => one.Meter.Name == "AltsActors").Select(one => one.Name).Order()];

        var rows = File.ReadLines(Repository.PathOf("docs", "guide", "monitoring.md"))
            .SkipWhile(line => line != "## Metrics")
            .TakeWhile(line => line != "## Traces")
            .Where(line => line.StartsWith("| `", StringComparison.Ordinal));
        Assert.Equal(names, _collector.Metrics().Select(metric => metric.Name).Order());
        Assert.Equal(names, rows.Select(row => row.Split('`')[1]).Order());
    }
}
