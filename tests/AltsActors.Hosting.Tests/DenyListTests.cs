using Akka.Hosting;
using AltsActors.Protocols;
using Microsoft.Extensions.Configuration;

namespace AltsActors.Hosting.Tests;

/// <summary>A list in one value must reach the rules by every way that there is to give it, and its warning the log.</summary>
public sealed class DenyListTests : IDisposable
{
    private const string Both = "node-3,node-2";

    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [Theory]
    [InlineData("Trust:Deny:0")]
    [InlineData("Trust:Deny")]
    [InlineData("HOCON")]
    [InlineData("HOCON beside credentials in code")]
    [InlineData("credentials in code")]
    [InlineData("a deny file, later")]
    public async Task Several_names_in_one_value_are_denied_with_a_warning(string way)
    {
        var section = new ConfigurationBuilder()
            .AddInMemoryCollection([new("HostName", "127.0.0.1"), new("Port", "0"), new("ReloadInterval", "50ms")])
            .AddInMemoryCollection(way.StartsWith("Trust", StringComparison.Ordinal) ? [new(way, $" {Both}\n")] : [])
            .Build();
        var hocon = way.StartsWith("HOCON", StringComparison.Ordinal) ? $"deny = \"{Both}\"" : "";
        var trust = new AltsTrust(_site.Authority.Certificate) { Deny = way == "credentials in code" ? [Both] : [] };
        await using var node = await HostedNode.StartAsync(akka => akka
            .AddHocon($"akka.remote.alts.tcp.trust {{ allow = [], {hocon} }}", HoconAddMode.Append)
            .WithAltsRemoting(section, options =>
            {
                if (way.EndsWith("in code", StringComparison.Ordinal))
                    options.Credentials = new AltsCredentials(_site.Authority.Issue("node"), trust);
                else
                    _site.WithFiles(options, "node").Trust.DenyFiles = [_site.Folder.Write("deny.txt", "# none\n")];
            }));
        if (way == "a deny file, later")
            _site.Folder.Write("deny.txt", $"{Both}\n");

        await node.LoggedAsync("Warning:", "is read as [node-3, node-2]");
        await using var denied = await _site.StartAsync("node-2");
        await using var other = await _site.StartAsync("node-1");
        denied.EchoOf(node).Tell("Hello", Akka.Actor.ActorRefs.NoSender);
        await node.LoggedAsync("\"node-2\" matches the deny rule");
        await other.EchoAsync(node);
        Assert.Single(node.Log, line => line.Contains("is read as"));
    }
}
