using System.Net;
using System.Text.RegularExpressions;

namespace AltsActors.Release.Tests;

/// <summary>A released node knows no goodbye and no rule for a lost connection, and must not suffer from either.</summary>
public sealed class BrokenLinkTests : MixedLab
{
    [Theory]
    [MemberData(nameof(BothWays))]
    public async Task System_messages_go_on_after_a_reset(Build dials, Build accepts)
    {
        await using var proxy = new FaultyProxy();
        var server = await StartAsync(accepts, Site.Alts("server", $"public-port = {proxy.Address.Port}"));
        var client = await StartAsync(dials, Site.Alts("client"));
        await server.LoggedAsync("Listening on");
        proxy.Target = IPEndPoint.Parse(Regex.Match(server.Log, @"Listening on (\S+) as").Groups[1].Value);
        await OutliveEachOtherAsync("before");

        proxy.ResetAll();
        foreach (var node in (NodeProcess[])[client, server])
        {
            await node.EventAsync<ConnectionClosed>();
            await node.LoggedAsync("has failed; address is now gated");
        }

        await OutliveEachOtherAsync("after");
        Assert.DoesNotContain("uarantin", client.Log + server.Log);

        async Task OutliveEachOtherAsync(string name)
        {
            foreach (var (watcher, watched) in new[] { (client, server), (server, client) })
            {
                await watched.RunAsync($"spawn {name}");
                Assert.Equal("True", await watcher.RunAsync($"outlive {watched.Address} {name}"));
            }
        }
    }

    [Theory]
    [MemberData(nameof(BothWays))]
    public async Task One_that_is_cut_off_after_the_handshake_sees_the_connection_lost(Build dials, Build accepts)
    {
        var server = await StartAsync(accepts, Site.Alts("server", "trust.verify-hosts = on"));
        var client = await StartAsync(dials, Site.Alts("client"));

        await client.DialAsync(server);

        Assert.Equal(CloseCode.HostMismatch, (await server.EventAsync<ConnectionClosed>()).Code);
        Assert.Equal(CloseCode.ConnectionLost, (await client.EventAsync<ConnectionClosed>()).Code);
    }
}
