using System.Text.RegularExpressions;

namespace AltsActors.Release.Tests;

/// <summary>Folders and command lines of the released tool, under the current one.</summary>
public sealed partial class ToolTests : MixedLab
{
    private const string Check = "--ca certs/ca.crt --crl certs/ca.crl";

    [Theory]
    [InlineData("")]
    [InlineData("ALTS_CA_PASSWORD=sesame ")]
    public async Task A_released_CA_folder_issues_renews_and_revokes(string password)
    {
        string[] history = ["init", "issue one --host one.example", "issue two", "issue gone", "revoke gone"];
        foreach (var command in history)
            await AltsAsync(Build.Released, password + command);
        File.Copy(Folder.PathOf("certs/two.crt"), Folder.PathOf("replaced.crt"));
        await AltsAsync(Build.Released, password + "renew two");

        await AltsAsync(Build.Current, password + "issue three");
        await AltsAsync(Build.Current, password + "renew one");
        await AltsAsync(Build.Current, password + "revoke two");

        foreach (var build in Enum.GetValues<Build>())
        {
            await AltsAsync(build, $"inspect certs/three.crt --key certs/three.key {Check}");
            Assert.Contains("one.example", (await AltsAsync(build, $"inspect certs/one.crt --key certs/one.key {Check}")).Output);
            foreach (var revoked in new[] { "certs/gone.crt", "certs/two.crt", "replaced.crt" })
                Assert.Contains("revoked", (await AltsAsync(build, $"inspect {revoked} {Check}", exitCode: 1)).Status);
        }
    }

    [Theory]
    [MemberData(nameof(BothWays))]
    public async Task The_two_tools_connect(Build dials, Build accepts)
    {
        await AltsAsync(accepts, "init");
        await AltsAsync(accepts, "issue server");
        await AltsAsync(dials, "issue client");
        using var server = StartAlts(accepts, "listen 127.0.0.1:0 --as server");
        using var client = StartAlts(dials, $"connect {await server.ReadStatusAsync("Listening on ")} --as client");

        var results = await Task.WhenAll(server.FinishAsync("pong"u8.ToArray()), client.FinishAsync("ping"u8.ToArray()));

        Assert.Equal(["ping", "pong"], results.Select(result => result.Ends(0).Output));
    }

    [Fact]
    public async Task Every_released_command_keeps_its_flags()
    {
        foreach (var command in "init issue renew revoke inspect probe listen connect handshaker".Split(' '))
        {
            var released = await FlagsAsync(Build.Released, command);
            Assert.Contains("--help", released);
            Assert.Empty(released.Except(await FlagsAsync(Build.Current, command)));
        }
    }

    [GeneratedRegex(@"(?<=^  (-[-\w?]+, )*)--[-\w]+", RegexOptions.Multiline)]
    private static partial Regex DeclaredFlag();

    private async Task<List<string>> FlagsAsync(Build build, string command) =>
        [.. DeclaredFlag().Matches((await AltsAsync(build, $"{command} --help")).Output).Select(flag => $"{flag}")];
}
