namespace AltsActors.Grpc.Tests;

/// <summary>How <c>alts handshaker</c> refuses to start. The interop suite runs it for real.</summary>
public sealed class HandshakerCommandTests : Site
{
    [Theory]
    [InlineData("192.0.2.1:0", "--allow-remote")]
    [InlineData("127.0.0.1:0 --max-concurrent-handshakes 0", "at least 1")]
    [InlineData("127.0.0.1:0", "Give one identity")]
    public async Task A_bad_command_line_is_explained(string arguments, string expected) =>
        Assert.Contains(expected, await ErrorOfAsync(exitCode: 2, arguments.Split(' ')));

    [Fact]
    public async Task A_busy_address_is_one_line()
    {
        using var folder = new TempFolder();
        var (certificate, key) = folder.Write("node", Authority.Issue("node"));
        var busy = await StartServiceAsync("other");

        var error =
            await ErrorOfAsync(exitCode: 3, busy, "--cert", certificate, "--key", key, "--ca", folder.Write("ca", Authority));

        Assert.StartsWith($"error: BindFailed: Cannot listen on {busy}", Assert.Single(error.Trim().Split('\n')));
    }

    private static async Task<string> ErrorOfAsync(int exitCode, params string[] arguments)
    {
        using var tool =
            new PeerProcess("dotnet", [Path.Combine(AppContext.BaseDirectory, "AltsActors.Cli.dll"), "handshaker", .. arguments]);
        return (await tool.FinishAsync(exitCode)).Errors;
    }
}
