using System.Net;
using Akka.Actor;
using Akka.IO;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

/// <summary>Fails when Akka.IO changes a private name or text. EarlyAcceptTests meets the accept message in the wild.</summary>
public sealed class AkkaInternalsTests(ITestOutputHelper output) : EngineSpec(output)
{
    [Fact]
    public void The_listener_has_one_accept_message()
    {
        var types = typeof(Tcp).Assembly.GetTypes()
            .Where(type => type.FullName!.StartsWith("Akka.IO.TcpListener+", StringComparison.Ordinal))
            .Where(type => type is { IsAbstract: false, ContainsGenericParameters: false })
            .Where(type => !type.IsSubclassOf(typeof(Delegate)));
        Assert.Single(
            types.Select(System.Runtime.CompilerServices.RuntimeHelpers.GetUninitializedObject), AkkaInternals.IsAccept);
    }

    [Fact]
    public async Task A_refused_dial_is_recognized() =>
        Assert.Equal("refused or unreachable", await DialFailureAsync(DeadAddress(), Loopback.Patience));

    [LinuxFact]
    public async Task An_unanswered_dial_is_recognized()
    {
        // Linux drops a SYN once the listener's backlog is full.
        using var full = new System.Net.Sockets.TcpListener(Loopback.AnyPort);
        full.Start(backlog: 0);
        await SocketAsync(full.LocalEndpoint);
        Assert.Equal("no answer within connection-timeout", await DialFailureAsync(full.LocalEndpoint, Brief));
    }

    private async Task<string?> DialFailureAsync(EndPoint address, TimeSpan timeout)
    {
        var settings = TcpOpening.Tuned(Sys) with { FinishConnectRetries = 0 };
        Sys.Tcp().Tell(new Tcp.Connect(address, timeout: timeout) { TcpSettings = settings }, TestActor);
        return TcpOpening.AsFailure(await ExpectMsgAsync<Tcp.CommandFailed>());
    }
}
