using System.Net.Sockets;
using Akka;
using Akka.Actor;
using Akka.IO;
using Akka.Streams;
using Akka.Streams.Dsl;
using Akka.Streams.TestKit;
using AltsActors.MtProto;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Streams.Tests;

public sealed class StreamTests(ITestOutputHelper output) : Akka.TestKit.Xunit2.TestKit(Config, output)
{
    internal const string Config = """
        akka.loglevel = INFO
        akka.test { single-expect-default = 30s, default-timeout = 30s, testkit.startup-timeout = 30s }
        akka.logger-startup-timeout = 30s
        akka.io.alts { connection-timeout = 2m, handshake-timeout = 2m, close-timeout = 2m }
        akka.io.alts { send-buffer-size = 64KiB, receive-buffer-size = 64KiB }
        """;

    private static readonly CertificateAuthority Authority = CertificateAuthority.Create("stream tests");
    private static readonly AltsProtocol Client = new(Authority.IssueCredentials("client"));
    private static readonly AltsProtocol Server = new(Authority.IssueCredentials("server"));
    private static readonly TimeSpan Patience = Loopback.Patience;
    private static readonly ByteString Hello = ByteString.FromString("hello");

    private static Flow<ByteString, ByteString, NotUsed> Echo => Flow.Create<ByteString>();

    private static Sink<ByteString, Task<byte[]>> AllBytes => Sink.Seq<ByteString>()
        .MapMaterializedValue(async parts => (await parts.WaitAsync(Patience)).SelectMany(part => part.ToArray()).ToArray());

    private IMaterializer Materializer => Sys.Materializer();

    private AltsSettings Defaults => AltsSettings.Create(Sys);

    [Fact]
    public async Task Elements_of_any_size_wait_for_room_in_a_small_write_queue()
    {
        var (binding, incoming) = await BindAsync();
        var elements =
            Enumerable.Range(0, 200).Select(i => Enumerable.Repeat((byte)i, i % 3 == 0 ? 50_000 : 10).ToArray()).ToList();
        var echoed = Source.From(elements.Select(ByteString.FromBytes))
            .Via(Dial(binding, Defaults with { WriteQueueSize = 1000 }))
            .RunWith(AllBytes, Materializer);

        (await NextAsync(incoming)).HandleWith(Echo, Materializer);
        Assert.Equal(elements.SelectMany(element => element), await echoed);
    }

    [Fact]
    public async Task An_echo_returns_every_byte_and_both_ends_know_their_peer()
    {
        var (binding, incoming) = await BindAsync();
        var bytes = new byte[5_000_000];
        new Random(1).NextBytes(bytes);
        var (connected, echoed) = Source.From(bytes.Chunk(7000).Select(ByteString.FromBytes))
            .ViaMaterialized(Dial(binding, Defaults with { WriteQueueSize = 10_000 }), Keep.Right)
            .ToMaterialized(AllBytes, Keep.Both)
            .Run(Materializer);

        var connection = await NextAsync(incoming);
        var served = connection.HandleWith(Echo.WatchTermination(Keep.Right), Materializer);
        Assert.Equal(bytes, await echoed);
        await served.WaitAsync(Patience);
        Assert.Equal(("server", "client"), ((await connected).Peer.Name, connection.Peer.Name));
        Assert.Equal((await connected).LocalAddress, connection.RemoteAddress);
        await ExpectNoSocketsAsync(listeners: 1);
    }

    [Fact]
    public async Task A_client_that_half_closes_at_once_is_answered_however_late()
    {
        var (binding, incoming) = await BindAsync();
        var answer = Source.Empty<ByteString>().Via(Dial(binding)).RunWith(AllBytes, Materializer);
        var connection = await NextAsync(incoming);

        // Longer than the engine waits for an actor's Register.
        await ExpectNoMsgAsync(TimeSpan.FromSeconds(1.5));
        connection.HandleWith(Echo.Concat(Source.Single(Hello)), Materializer);
        Assert.Equal(Hello.ToArray(), await answer);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_slow_reader_holds_back_the_writer(bool serverWrites)
    {
        const int Elements = 400, Size = 50_000;
        var (binding, incoming) = await BindAsync();
        var pulled = 0;
        var source = Source.From(Enumerable.Range(0, Elements)).Select(_ =>
        {
            Interlocked.Increment(ref pulled);
            return ByteString.FromBytes(new byte[Size]);
        });
        var nothing = Source.Empty<ByteString>();
        var client = (serverWrites ? nothing : source).Via(Dial(binding)).RunWith(this.SinkProbe<ByteString>(), Materializer);
        var server = (serverWrites ? source : nothing).Via((await NextAsync(incoming)).Flow)
            .RunWith(this.SinkProbe<ByteString>(), Materializer);

        var reader = serverWrites ? client : server;
        var total = (await NextAsync(reader)).Count;
        await reader.ExpectNoMsgAsync(TimeSpan.FromSeconds(1));
        Assert.InRange(Volatile.Read(ref pulled) * Size, 1, 3 << 20);
        while (total < Elements * Size)
            total += (await NextAsync(reader)).Count;
        await reader.ExpectCompleteAsync();
    }

    [Fact]
    public async Task Writing_goes_on_after_downstream_cancels()
    {
        var (binding, incoming) = await BindAsync();
        Source.Repeat(ByteString.FromBytes(new byte[10_000])).Take(300).Via(Dial(binding))
            .To(Sink.Cancelled<ByteString>()).Run(Materializer);
        var handler = Echo.AlsoToMaterialized(AllBytes, Keep.Right);
        Assert.Equal(3_000_000, (await (await NextAsync(incoming)).HandleWith(handler, Materializer)).Length);
        await ExpectNoSocketsAsync(listeners: 1);
    }

    [Fact]
    public async Task A_stream_that_is_done_at_both_ports_does_not_wait_for_ever_on_its_peer()
    {
        var (binding, incoming) = await BindAsync();
        Source.Single(Hello).Via(Dial(binding, Defaults with { CloseTimeout = TimeSpan.FromMilliseconds(200) }))
            .To(Sink.Cancelled<ByteString>())
            .Run(Materializer);
        await NextAsync(incoming);
        await AwaitAssertAsync(() => Assert.Single(ChildrenOf(Sys.AltsManager())), Patience);
    }

    [Theory]
    [InlineData("upstream fails")]
    [InlineData("downstream fails")]
    [InlineData("materializer stops")]
    public async Task A_broken_stream_never_looks_like_a_clean_end_to_the_peer(string how)
    {
        var (binding, incoming) = await BindAsync();

        // Without settings, this would be the shared materializer.
        using var own = ActorMaterializer.Create(Sys, ActorMaterializerSettings.Create(Sys));
        var (writer, connected) = this.SourceProbe<ByteString>()
            .ViaMaterialized(Dial(binding), Keep.Both)
            .To(Sink.ForEach<ByteString>(_ => throw new InvalidOperationException("planned")))
            .Run(own);
        var connection = await NextAsync(incoming);
        await connected.WaitAsync(Patience);
        var greeting = how == "downstream fails" ? Source.Single(Hello) : Source.Empty<ByteString>();
        var heard = greeting.Concat(Source.Never<ByteString>()).Via(connection.Flow).RunWith(AllBytes, Materializer);

        if (how == "upstream fails")
            await writer.SendErrorAsync(new InvalidOperationException("planned"));
        else if (how == "materializer stops")
            own.Shutdown();
        await ExpectFailureAsync(heard, CloseCode.ConnectionLost);
    }

    [Fact]
    public async Task A_refusal_fails_the_task_and_the_stream_and_the_source_lives_on()
    {
        var (binding, incoming) = await BindAsync();
        var picky = new AltsProtocol(Client.Credentials) { ExpectedServers = ["another"] };
        var (connected, answer) = Source.Single(Hello)
            .ViaMaterialized(AltsStreams.OutgoingConnection(binding.LocalAddress, picky), Keep.Right)
            .ToMaterialized(AllBytes, Keep.Both)
            .Run(Materializer);
        await ExpectFailureAsync(connected, CloseCode.UnexpectedPeer);
        await ExpectFailureAsync(answer, CloseCode.UnexpectedPeer);

        var echoed = Source.Single(Hello).Via(Dial(binding)).RunWith(AllBytes, Materializer);
        (await NextAsync(incoming)).HandleWith(Echo, Materializer);
        Assert.Equal(Hello.ToArray(), await echoed);
    }

    [Fact]
    public async Task A_corrupted_record_fails_the_stream()
    {
        var (binding, incoming) = await BindAsync();
        await using var proxy = new FaultyProxy(binding.LocalAddress);
        proxy.ToServer.Inject(Fault.Corrupt, afterBytes: 10_000);
        Source.Single(ByteString.FromBytes(new byte[20_000]))
            .Via(AltsStreams.OutgoingConnection(proxy.Address, Client))
            .To(Sink.Ignore<ByteString>())
            .Run(Materializer);
        var heard = Source.Never<ByteString>().Via((await NextAsync(incoming)).Flow).RunWith(AllBytes, Materializer);
        await ExpectFailureAsync(heard, CloseCode.BadTag);
    }

    [Fact]
    public async Task A_port_in_use_fails_the_binding_and_the_source()
    {
        var (taken, _) = await BindAsync();
        var (binding, done) = AltsStreams.Bind(taken.LocalAddress, Server)
            .ToMaterialized(Sink.Ignore<IncomingConnection>(), Keep.Both)
            .Run(Materializer);
        await ExpectFailureAsync(binding, CloseCode.BindFailed);
        await ExpectFailureAsync(done, CloseCode.BindFailed);
    }

    [Fact]
    public async Task A_connection_whose_flow_is_never_run_is_reset()
    {
        // The same deadline covers the handshake, so that must not be the process's slow first one.
        var warm = await Loopback.SecurePairAsync(Client, Server);
        await using AltsStream first = warm.Client, second = warm.Server;
        var (binding, incoming) = await BindAsync(Defaults with { HandshakeTimeout = TimeSpan.FromSeconds(5) });
        var answer = Source.Single(Hello).Via(Dial(binding)).RunWith(AllBytes, Materializer);
        var ignored = await NextAsync(incoming);
        await ExpectFailureAsync(answer, CloseCode.ConnectionLost);
        await ExpectNoSocketsAsync(listeners: 1);
        var late = Source.Single(Hello).Via(ignored.Flow).RunWith(AllBytes, Materializer);
        await ExpectFailureAsync(late, CloseCode.HandshakeTimeout);
    }

    [Fact]
    public async Task A_second_run_of_a_flow_fails_and_leaves_the_first_alone()
    {
        var (binding, incoming) = await BindAsync();
        var (writer, reader) = Probes(Dial(binding));
        var connection = await NextAsync(incoming);
        connection.HandleWith(Echo, Materializer);
        await writer.SendNextAsync(Hello);
        Assert.Equal(Hello, await NextAsync(reader));

        await Assert.ThrowsAsync<InvalidOperationException>(
            () => Source.Single(Hello).Via(connection.Flow).RunWith(AllBytes, Materializer));
        await writer.SendNextAsync(Hello);
        Assert.Equal(Hello, await NextAsync(reader));
    }

    [Fact]
    public async Task Cancelling_the_source_keeps_emitted_connections_and_frees_the_port_after_them()
    {
        var (binding, incoming) = await BindAsync();
        var (writer, reader) = Probes(Dial(binding));
        (await NextAsync(incoming)).HandleWith(Echo, Materializer);
        var (connected, unwanted) = Source.Never<ByteString>()
            .ViaMaterialized(Dial(binding), Keep.Right)
            .ToMaterialized(AllBytes, Keep.Both)
            .Run(Materializer);
        await connected.WaitAsync(Patience);
        await incoming.CancelAsync();
        await ExpectFailureAsync(unwanted, CloseCode.ConnectionLost);

        await writer.SendNextAsync(Hello);
        Assert.Equal(Hello, await NextAsync(reader));
        await writer.SendCompleteAsync();
        await reader.ExpectCompleteAsync();
        await ExpectNoSocketsAsync(listeners: 0);
    }

    [Fact]
    public async Task Unbind_frees_the_port_and_fails_a_flow_whose_input_it_cuts_short()
    {
        var (binding, incoming) = await BindAsync();
        var (writer, reader) = Probes(Dial(binding));
        var heard = Source.Single(Hello).Via((await NextAsync(incoming)).Flow).RunWith(AllBytes, Materializer);
        Assert.Equal(Hello, await NextAsync(reader));
        await reader.ExpectCompleteAsync();

        var unbinding = binding.Unbind();
        var listener = ChildrenOf(Sys.AltsManager()).First(child => ChildrenOf(child).Any(it => it.Path.Name != "parser"));
        await listener.Ask<ActorIdentity>(new Identify(1), Patience);
        await writer.SendCompleteAsync();
        await ExpectFailureAsync(heard, CloseCode.Stopped);
        await unbinding.WaitAsync(Patience);
        await incoming.ExpectCompleteAsync();
        await binding.Unbind().WaitAsync(Patience);
        using var successor = new TcpListener(binding.LocalAddress);
        successor.Start();
    }

    [Fact]
    public async Task A_packet_that_the_protocol_refuses_fails_the_stream_and_none_overtakes_it()
    {
        var protocol = new MtProtoProtocol(new MtProtoOptions());
        var (binding, incoming) = await BindAsync(protocol: protocol);
        var (writer, reader) = Probes(AltsStreams.OutgoingConnection(binding.LocalAddress, protocol));
        var packet = ByteString.FromBytes(new byte[64]);
        await writer.SendNextAsync(packet);
        var heard = Source.Never<ByteString>().Via((await NextAsync(incoming)).Flow)
            .RunWith(this.SinkProbe<ByteString>(), Materializer);
        Assert.Equal(packet, await NextAsync(heard));

        await writer.SendNextAsync(ByteString.FromBytes(new byte[64 << 20]));
        await writer.SendNextAsync(packet);
        await reader.RequestAsync(1);
        Assert.Equal(CloseCode.MessageTooLarge, Assert.IsType<AltsException>(await reader.ExpectErrorAsync()).Reason.Code);
        await heard.RequestAsync(1);
        await heard.ExpectErrorAsync();
    }

    private static Flow<ByteString, ByteString, Task<Alts.Connected>> Dial(
        ServerBinding binding, AltsSettings? settings = null) =>
        AltsStreams.OutgoingConnection(binding.LocalAddress, Client, settings);

    private static async Task<T> NextAsync<T>(TestSubscriber.Probe<T> probe)
    {
        await probe.RequestAsync(1);
        return await probe.ExpectNextAsync();
    }

    private static async Task ExpectFailureAsync(Task task, CloseCode code)
    {
        var error = await Assert.ThrowsAsync<AltsException>(() => task.WaitAsync(Patience));
        Assert.True(error.Reason.Code == code, $"Expected {code}, but got {error.Reason}");
    }

    private static IEnumerable<IActorRef> ChildrenOf(IActorRef actor) => (actor as ActorRefWithCell)?.Children ?? [];

    private (TestPublisher.Probe<ByteString>, TestSubscriber.Probe<ByteString>) Probes<T>(Flow<ByteString, ByteString, T> flow) =>
        this.SourceProbe<ByteString>().Via(flow).ToMaterialized(this.SinkProbe<ByteString>(), Keep.Both).Run(Materializer);

    private async Task<(ServerBinding, TestSubscriber.Probe<IncomingConnection>)> BindAsync(
        AltsSettings? settings = null, ConnectionProtocol? protocol = null)
    {
        var (binding, incoming) = AltsStreams.Bind(Loopback.AnyPort, protocol ?? Server, settings)
            .ToMaterialized(this.SinkProbe<IncomingConnection>(), Keep.Both)
            .Run(Materializer);
        return (await binding.WaitAsync(Patience), incoming);
    }

    private Task ExpectNoSocketsAsync(int listeners) => AwaitAssertAsync(
        () =>
        {
            var tcp = ChildrenOf(((ExtendedActorSystem)Sys).SystemGuardian).Single(actor => actor.Path.Name == "IO-ALTS-TCP");
            var actors = ChildrenOf(tcp).Concat(ChildrenOf(Sys.AltsManager())).ToList();
            Assert.Equal(2 * listeners, actors.Count + actors.SelectMany(ChildrenOf).Count());
        },
        Patience);
}
