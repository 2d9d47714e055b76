using Akka.Actor;
using Akka.Configuration;
using Akka.TestKit.TestActors;
using Akka.TestKit.Xunit2;
using AltsActors.Remote;

namespace AltsActors.Grpc.Tests;

/// <summary>Remoting through a handshaker service, set up by HOCON alone.</summary>
public sealed class RemotingTests : Site, IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly List<TestKit> _nodes = [];

    public void Dispose()
    {
        _nodes.ForEach(node => node.Dispose());
        _folder.Dispose();
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task Nodes_exchange_messages(bool diallerUsesService, bool acceptorUsesService)
    {
        var one = Start(diallerUsesService ? await ServiceKeysAsync("one", target: "two") : FileKeys("one"));
        var two = Start(acceptorUsesService ? await ServiceKeysAsync("two", target: "one") : FileKeys("two"));
        two.Sys.ActorOf(Props.Create<SimpleEchoActor>(), "echo");
        var message = System.Security.Cryptography.RandomNumberGenerator.GetBytes(100_000);

        var echo = await one.Sys.ActorSelection($"{AddressOf(two)}/user/echo").Ask<byte[]>(message, Loopback.Patience);

        Assert.Equal(message, echo);
        var peer = AltsRemoting.Get(one.Sys).GetPeer(AddressOf(two));
        Assert.Equal(
            ("two", "akka-remote/1", diallerUsesService), (peer?.Name, peer?.ApplicationProtocol, peer is HandshakerPeerContext));
        Assert.Equal("one", AltsRemoting.Get(two.Sys).GetPeer(AddressOf(one))?.Name);
    }

    [Fact]
    public async Task A_node_that_is_no_target_account_is_refused()
    {
        var (one, two) = (Start(await ServiceKeysAsync("one", target: "three")), Start(FileKeys("two")));
        one.Sys.EventStream.Subscribe(one.TestActor, typeof(HandshakeFailed));

        one.Sys.ActorSelection($"{AddressOf(two)}/user/echo").Tell("hello");

        Assert.Equal(CloseCode.UnexpectedPeer, (await one.ExpectMsgAsync<HandshakeFailed>(Loopback.Patience)).Reason.Code);
    }

    [Theory]
    [InlineData("address = localhost", "is not host:port")]
    [InlineData("address = \"127.0.0.1:1\", target-accounts = [\"a*b\"]", "a*b")]
    public void A_bad_setting_stops_the_start(string keys, string expected)
    {
        var error = Assert.ThrowsAny<Exception>(() => Start($"handshaker-service {{ {keys} }}")).ToString();

        Assert.Contains("akka.remote.alts.tcp.handshaker-service", error);
        Assert.Contains(expected, error);
    }

    private static Address AddressOf(TestKit node) => ((ExtendedActorSystem)node.Sys).Provider.DefaultAddress;

    private async Task<string> ServiceKeysAsync(string name, string target) =>
        $$"""handshaker-service { address = "{{await StartServiceAsync(name)}}", target-accounts = ["{{target}}"] }""";

    private string FileKeys(string name)
    {
        var (certificate, key) = _folder.Write(name, Authority.Issue(name));
        return $$"""
            identity { certificate = "{{certificate}}", key = "{{key}}" }
            trust.authorities = ["{{_folder.Write(name + "-ca", Authority)}}"]
            """.Replace('\\', '/');
    }

    private TestKit Start(string keys)
    {
        _nodes.Add(new TestKit(ConfigurationFactory.ParseString($$"""
            akka.actor.provider = remote
            akka.remote.enabled-transports = ["akka.remote.alts.tcp"]
            akka.remote.alts.tcp {
              transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
              hostname = "127.0.0.1"
              port = 0
              {{keys}}
            }
            """)));
        return _nodes[^1];
    }
}
