using AltsActors.TestSupport;

namespace AltsActors.Cli.Tests;

public sealed class UsageTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Help_calls_the_tool_by_its_name()
    {
        var help = (await ToolProcess.RunAsync(_folder, "issue --help")).Ends(0).Output;
        Assert.Contains("alts issue <name>... [options]", help, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("isue a", 2, "\"isue\"")]
    [InlineData("issue a", 1, "alts init")]
    [InlineData("init --valid-for 30", 2, "a whole number and a unit")]
    [InlineData("inspect absent.crt", 1, "does not exist")]
    [InlineData("listen 127.0.0.1:0", 2, "--as NAME")]
    [InlineData("listen 127.0.0.1:0 --secret hunter2", 2, "belongs to --protocol mtproto")]
    [InlineData("listen 127.0.0.1:0 --secrte hunter2", 2, "--secrte")]
    [InlineData("listen 127.0.0.1:0 --protocol mtproto --secret hunter2", 2, "32 hex digits")]
    [InlineData("listen 127.0.0.1:0 --protocol libp2p --allow a", 2, "belongs to --protocol alts")]
    public async Task A_mistake_gets_one_line_and_leaves_nothing_behind(string arguments, int exitCode, string says)
    {
        var result = (await ToolProcess.RunAsync(_folder, arguments)).Ends(exitCode, says);
        Assert.Single(result.Status.TrimEnd().Split('\n'));
        Assert.DoesNotContain("hunter2", result.Status, StringComparison.Ordinal);
        Assert.Empty(result.Output);
        Assert.Empty(Directory.GetFileSystemEntries(_folder.Root));
    }

    [Theory]
    [InlineData("node-1:4053", "node-1")]
    [InlineData("[::1]:4053", "::1")]
    [InlineData("akka.alts.tcp://shop@127.0.0.1:4053/user/a", "127.0.0.1")]
    public void Addresses_parse(string text, string host) => Assert.Equal(new HostAndPort(host, 4053), HostAndPort.Parse(text));

    [Theory]
    [InlineData("4053")]
    [InlineData(":4053")]
    [InlineData("node-1")]
    [InlineData("node-1:0")]
    [InlineData("node-1:65536")]
    [InlineData("::1:4053")]
    public void Other_text_is_no_address(string text) => Assert.Throws<ToolException>(() => HostAndPort.Parse(text));
}
