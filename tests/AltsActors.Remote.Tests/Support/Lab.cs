using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Akka.Actor.Setup;
using Akka.Cluster;
using Akka.Configuration;
using Akka.Remote.Transport;

// These tests mostly wait for Akka's timers.
[assembly: CollectionBehavior(MaxParallelThreads = 4)]

namespace AltsActors.Remote.Tests;

/// <summary>A site, and the nodes that a test starts in it. They all end with the test.</summary>
public abstract class Lab : IAsyncLifetime
{
    protected const string Path = "akka.remote.alts.tcp";

    protected static readonly TimeSpan Patience = Node.Patience;

    private readonly ConcurrentQueue<Node> _nodes = new();
    private readonly ConcurrentQueue<IDisposable> _owned = new();

    protected Site Site { get; } = new();

    protected CertificateAuthority Authority => Site.Authority;

    public virtual Task InitializeAsync() => Task.CompletedTask;

    public virtual async Task DisposeAsync()
    {
        foreach (var owned in _owned)
            owned.Dispose();
        await Task.WhenAll(_nodes.Select(node => node.System.Terminate())).WaitAsync(Patience);
        Site.Dispose();
    }

    protected static async Task JoinAsync(params Node[] nodes)
    {
        foreach (var node in nodes)
            Akka.Cluster.Cluster.Get(node.System).Join(nodes[0].Address);
        foreach (var node in nodes)
        {
            await node.EventuallyAsync(() => Assert.Equal(
                nodes.Length,
                Akka.Cluster.Cluster.Get(node.System).State.Members.Count(member => member.Status == MemberStatus.Up)));
        }
    }

    /// <summary>A probe on one node, and the other node's reference to it.</summary>
    protected static async Task<(Akka.TestKit.TestProbe Inbox, IActorRef Target)> InboxAsync(Node on, Node from)
    {
        var inbox = on.Probe();
        var path = inbox.Ref.Path.ToStringWithAddress(on.Address);
        return (inbox, await from.System.ActorSelection(path).ResolveOne(Patience));
    }

    /// <summary>Reads until the peer closes or resets.</summary>
    protected static Task EndOfAsync(Stream stream) =>
        stream.CopyToAsync(Stream.Null).ContinueWith(_ => { }, TaskScheduler.Default);

    protected static async Task<NetworkStream> AcceptAsync(TcpListener listener) =>
        new(await listener.AcceptSocketAsync().WaitAsync(Patience), ownsSocket: true);

    protected Node Start(string hocon, Setup? setup = null, Config? defaults = null, string name = Site.SystemName)
    {
        // Leaving in good order is slow, and has tests of its own.
        var node = new Node("akka.coordinated-shutdown.run-by-actor-system-terminate = off\n" + hocon, setup, defaults, name);
        _nodes.Enqueue(node);
        return node;
    }

    protected Node StartAlts(string name, string settings = "", CertificateOptions? options = null) =>
        Start(Site.Alts(name, settings, options));

    protected Node StartWith(AltsTransportSetup setup, string settings = "") =>
        Start(Site.AltsWithoutCredentials + Site.Section(settings), setup);

    protected async Task<NodeProcess> StartProcessAsync(string hocon) =>
        Own(await NodeProcess.StartAsync(Site.TestTiming + hocon));

    /// <summary>The message of the configuration error that the start must fail with.</summary>
    protected string StartFailure(string hocon, Setup? setup = null)
    {
        var error = Assert.ThrowsAny<Exception>(() => Start(hocon, setup));
        var cause = Assert.IsType<ConfigurationException>(error.GetBaseException());
        Assert.Contains(cause.Message, error.Message);
        return cause.Message;
    }

    /// <summary>A port on which a connection is refused for as long as the test runs.</summary>
    protected int ClosedPort(IPAddress? address = null, int port = 0)
    {
        var (holder, closed) = Loopback.Refusing(new IPEndPoint(address ?? IPAddress.Loopback, port));
        Own(holder);
        return closed.Port;
    }

    protected TcpListener Listener()
    {
        var listener = Own(new TcpListener(Loopback.AnyPort));
        listener.Start();
        return listener;
    }

    /// <summary>A trusted peer that is no Akka node.</summary>
    protected async Task<AltsStream> ConnectRawAsync(Node node, bool direct = false) => Own(await AltsStream.ConnectAsync(
        await Loopback.ConnectAsync(node.EndPoint), RawProtocol("raw", direct), targetHost: null, Patience));

    /// <summary>Such a peer, on a socket that a node has dialled.</summary>
    protected async Task<AltsStream> AnswerRawAsync(Stream socket, bool direct = false, string name = "raw") =>
        Own(await AltsStream.AcceptAsync(socket, RawProtocol(name, direct), Patience));

    /// <summary>Dials such a peer in Akka's place, as if it were at this address.</summary>
    protected async Task<RawDial> OpenRawAsync(Node node, Address address, bool direct = false, string name = "raw")
    {
        var listener = Listener();
        var dialling = node.Transport.AssociateAsync(address, listener.LocalEndpoint);
        return new RawDial(dialling, await AnswerRawAsync(await AcceptAsync(listener), direct, name));
    }

    protected T Own<T>(T disposable)
        where T : IDisposable
    {
        _owned.Enqueue(disposable);
        return disposable;
    }

    private AltsProtocol RawProtocol(string name, bool direct) =>
        new(Authority.IssueCredentials(name)) { ApplicationProtocols = [direct ? "akka-direct/1" : "akka-remote/1"] };

    protected sealed record RawDial(Task<AssociationHandle> Dialling, AltsStream Peer);
}
