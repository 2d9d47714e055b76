using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Configuration;
using Akka.Event;
using Akka.TestKit;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

/// <summary>An actor system, an authority, and shorthands for opening connections between probes.</summary>
public abstract class EngineSpec : Akka.TestKit.Xunit2.TestKit
{
    /// <summary>For a deadline that a test wants to run out.</summary>
    protected static readonly TimeSpan Brief = TimeSpan.FromMilliseconds(200);

    // Deadlines lie beyond the tests' patience, so only those that a test shortens can run out.
    private static readonly Config Patient = """
        akka.loglevel = INFO
        akka.test { single-expect-default = 30s, default-timeout = 30s, testkit.startup-timeout = 30s }
        akka.logger-startup-timeout = 30s
        akka.io.alts { connection-timeout = 2m, handshake-timeout = 2m, close-timeout = 2m }
        """;

    private readonly ConcurrentBag<IDisposable> _sockets = [];

    protected EngineSpec(ITestOutputHelper output, string config = "")
        : base(ConfigurationFactory.ParseString(config).WithFallback(Patient), "engine", output)
    {
    }

    protected static CertificateAuthority Authority { get; } = CertificateAuthority.Create("engine tests");

    protected AltsProtocol ClientProtocol { get; } = new(Authority.IssueCredentials("client"));

    protected AltsProtocol ServerProtocol { get; } = new(Authority.IssueCredentials("server"));

    protected AltsSettings Defaults => AltsSettings.Create(Sys);

    /// <summary>Small kernel buffers, so that a peer that stops reading is felt soon.</summary>
    protected AltsSettings Narrow => Defaults with { SendBufferSize = 64 * 1024, ReceiveBufferSize = 64 * 1024 };

    /// <summary>The Akka.IO manager that the engine's sockets are under.</summary>
    protected IActorRef EngineTcp => AltsEngine.For(Sys).Services.Tcp;

    protected int BuffersOut => AltsEngine.For(Sys).Services.Buffers.Outstanding;

    protected static byte[] Bytes(int count, int seed = 1)
    {
        var bytes = new byte[count];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    protected static IEnumerable<IActorRef> ChildrenOf(IActorRef actor) => (actor as ActorRefWithCell)?.Children ?? [];

    /// <summary>Reads until the peer closes or resets.</summary>
    protected static async Task<byte[]> ReadToEndAsync(Stream stream)
    {
        using var all = new MemoryStream();
        try
        {
            await stream.CopyToAsync(all).WaitAsync(Loopback.Patience);
        }
        catch (IOException error) when (error.InnerException is SocketException)
        {
            // A reset is an end too.
        }

        return all.ToArray();
    }

    protected async Task<Listener> BindAsync(AltsSettings? settings = null, ConnectionProtocol? protocol = null)
    {
        var handler = CreateTestProbe();
        var bind = new Alts.Bind(handler, Loopback.AnyPort, protocol ?? ServerProtocol) { Settings = settings };
        handler.Send(Sys.AltsManager(), bind);
        var bound = await handler.ExpectMsgAsync<Alts.Bound>();
        return new Listener(handler, handler.LastSender, bound.LocalAddress);
    }

    /// <summary>Sends Connect, and returns the probe that gets the answer.</summary>
    protected TestProbe Dial(EndPoint address, AltsSettings? settings = null, ConnectionProtocol? protocol = null)
    {
        var owner = CreateTestProbe();
        owner.Send(Sys.AltsManager(), new Alts.Connect(address, protocol ?? ClientProtocol) { Settings = settings });
        return owner;
    }

    protected async Task<OpenEnd> ConnectAsync(
        EndPoint address, AltsSettings? settings = null, ConnectionProtocol? protocol = null)
    {
        var owner = Dial(address, settings, protocol);
        var connected = await owner.ExpectMsgAsync<Alts.Connected>();
        return new OpenEnd(owner, owner.LastSender, connected);
    }

    /// <summary>The next accepted connection, with a probe of its own that has not registered yet.</summary>
    protected async Task<OpenEnd> AcceptAsync(Listener listener)
    {
        var connected = (Alts.Connected)await listener.Handler.FishForMessageAsync(message => message is Alts.Connected);
        return new OpenEnd(CreateTestProbe(), listener.Handler.LastSender, connected);
    }

    /// <summary>Both ends of a connection, each registered.</summary>
    protected async Task<(OpenEnd Client, OpenEnd Server)> PairAsync(Listener? listener = null, EndPoint? via = null)
    {
        listener ??= await BindAsync();
        var client = await ConnectAsync(via ?? listener.Address);
        return (client.Register(), (await AcceptAsync(listener)).Register());
    }

    protected async Task<NetworkStream> SocketAsync(EndPoint address)
    {
        var socket = await Loopback.ConnectAsync(address);
        _sockets.Add(socket);
        return socket;
    }

    /// <summary>A client without actors, and the registered end that it talks to.</summary>
    protected async Task<(RawPeer Peer, OpenEnd Server)> RawPairAsync(Listener? listener = null)
    {
        listener ??= await BindAsync();
        var peer = await RawPeer.ConnectAsync(await SocketAsync(listener.Address), ClientProtocol);
        _sockets.Add(peer);
        return (peer, (await AcceptAsync(listener)).Register());
    }

    /// <summary>An address of this test's own at which nobody listens.</summary>
    protected IPEndPoint DeadAddress(IPEndPoint? address = null)
    {
        var (holder, dead) = Loopback.Refusing(address);
        _sockets.Add(holder);
        return dead;
    }

    protected TestProbe Observe<TEvent>()
    {
        var observer = CreateTestProbe();
        Sys.EventStream.Subscribe(observer, typeof(TEvent));
        return observer;
    }

    /// <summary>The lines above debug that an <see cref="Observe"/> of <see cref="LogEvent"/> has seen so far.</summary>
    protected static async Task<List<string>> LinesAsync(TestProbe log)
    {
        List<string> lines = [];
        log.Ref.Tell("end of log");
        while (await log.ExpectMsgAsync<object>() is LogEvent line)
        {
            if (line.LogLevel() > LogLevel.DebugLevel)
                lines.Add(line.Message.ToString()!);
        }

        return lines;
    }

    protected Task EventuallyAsync(Action assertion) =>
        AwaitAssertAsync(assertion, Loopback.Patience, TimeSpan.FromMilliseconds(20));

    protected Task ExpectNoConnectionsAsync(Listener listener) => EventuallyAsync(() => Assert.Empty(ChildrenOf(listener.Actor)));

    protected override void AfterAll()
    {
        foreach (var socket in _sockets)
            socket.Dispose();
        base.AfterAll();
    }
}

public sealed record Listener(TestProbe Handler, IActorRef Actor, IPEndPoint Address);
