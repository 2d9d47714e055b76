using AltsActors.TestSupport;

namespace AltsActors.Cli.Tests;

public sealed class SecretTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("issue {0}", "base64url", "<name> holds a key")]
    [InlineData("probe 127.0.0.1:1 --as {0}", "base64 of PEM", "--as holds a key")]
    [InlineData("probe 127.0.0.1:1 --as {0} --json", "hex", "does not exist")]
    [InlineData("probe {0}", "one line of PEM", "is not HOST:PORT")]
    [InlineData("inspect a.crt --key {0}", "PEM on one line", "Put quotes around")]
    [InlineData("inspect {0}", "base64 without its start", "does not exist")]
    [InlineData("connect 127.0.0.1:1 --dc {0}", "a short token", "--dc")]
    [InlineData("inspect --password {0} a.p12", "a short token", "\"--password\"")]
    [InlineData("{0}", "hex", "Unknown command")]
    public async Task A_secret_in_the_wrong_place_is_not_shown(string arguments, string spelling, string says)
    {
        var secret = SecretSpellings.All[spelling];

        var result = await ToolProcess.RunAsync(_folder, arguments.Replace("{0}", secret));

        Assert.NotEqual(0, result.ExitCode);
        Assert.Contains(says, result.Status, StringComparison.Ordinal);
        Assert.Null(SecretSpellings.Leak(secret, result.Status + result.Output));
    }

    [Fact]
    public async Task A_key_and_a_CA_can_be_given_inline()
    {
        using var authority = Protocols.CertificateAuthority.Create("ca");
        var (_, keyFile) = _folder.Write("node", authority.Issue("node"));
        var key = Convert.ToBase64String(File.ReadAllBytes(keyFile));
        var ca = Convert.ToBase64String(authority.Certificate.RawData);

        var result = (await ToolProcess.RunAsync(_folder, $"inspect node.crt --key {key} --ca {ca} --json")).Ends(0);

        Assert.Equal(2, result.Json.GetProperty("passed").GetArrayLength());
    }
}
