using System.Net;
using Akka.Actor;
using Akka.IO;
using Akka.Streams;
using Akka.Streams.Dsl;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Streams.Tests;

/// <summary>Compiles and runs the examples of docs/reference/connections.md.</summary>
public sealed class GuideTests(ITestOutputHelper output) : Akka.TestKit.Xunit2.TestKit(StreamTests.Config, output)
{
    [Fact]
    public void The_guide_shows_only_source_that_is_compiled()
    {
        static string Read(params string[] path) =>
            string.Join('\n', File.ReadLines(Repository.PathOf(path)).Select(line => line.Trim()));

        const string Project = "AltsActors.Streams.Tests";
        var source = Read("tests", Project, "GuideActors.cs") + Read("tests", Project, "GuideTests.cs");
        var examples = Read("docs", "reference", "connections.md").Split("```csharp\n").Skip(1)
            .Select(rest => rest.Split("\n```")[0]).ToList();
        Assert.NotEmpty(examples);
        Assert.All(examples, example => Assert.Contains(example, source, StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_actors_work()
    {
        var (client, server) = Protocols();
        Sys.ActorOf(Props.Create<EchoServer>(Loopback.AnyPort, server, TestActor));
        var address = (await ExpectMsgAsync<Alts.Bound>()).LocalAddress;

        var observer = CreateTestProbe();
        Sys.ActorOf(Props.Create<Greeter>(address, client, observer.Ref));
        await observer.ExpectMsgAsync("hello, server");
        Assert.False((await observer.ExpectMsgAsync<Alts.Closed>()).Reason.IsError);

        Sys.ActorOf(Props.Create<Feed>(address, client, observer.Ref));
        Assert.Equal("subscribe"u8.ToArray(), (await observer.ExpectMsgAsync<Alts.Received>()).Data.ToArray());
    }

    [Fact]
    public async Task The_streams_work()
    {
        var (client, server) = Protocols();
        Assert.Equal("client said hello", await GreetAsync(client, server, Sys.Materializer()).WaitAsync(Loopback.Patience));
    }

    private static (AltsProtocol Client, AltsProtocol Server) Protocols()
    {
        using var authority = CertificateAuthority.Create("example");
        var server = new AltsProtocol(authority.IssueCredentials("server"));
        var client = new AltsProtocol(authority.IssueCredentials("client")) { ExpectedServers = ["server"] };
        return (client, server);
    }

    private static async Task<string> GreetAsync(AltsProtocol client, AltsProtocol server, IMaterializer materializer)
    {
        var binding = await AltsStreams.Bind(new IPEndPoint(IPAddress.Loopback, 0), server)
            .To(Sink.ForEach<IncomingConnection>(connection =>
            {
                var heading = Source.Single(ByteString.FromString($"{connection.Peer.Name} said "));
                connection.HandleWith(Flow.Create<ByteString>().Prepend(heading), materializer);
            }))
            .Run(materializer);

        var answer = await Source.Single(ByteString.FromString("hello"))
            .Via(AltsStreams.OutgoingConnection(binding.LocalAddress, client))
            .RunAggregate(ByteString.Empty, (all, part) => all + part, materializer);

        await binding.Unbind();
        return answer.ToString();
    }
}
