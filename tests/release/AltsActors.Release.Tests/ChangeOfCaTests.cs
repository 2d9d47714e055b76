namespace AltsActors.Release.Tests;

/// <summary>Folders that the released tool left during or after a change of CA by hand, as its manual describes it.</summary>
public sealed class ChangeOfCaTests : MixedLab
{
    private const string NewCa = "--issuer new/ca.crt --issuer-key new/ca.key";
    private const string Check = "--ca certs/ca.crt --crl certs/ca.crl";

    [Theory]
    [InlineData("untouched", "a b")]
    [InlineData("both", "a")]
    [InlineData("new", "a b")]
    public async Task The_new_CA_becomes_the_folder_s_own(string trusted, string renewed)
    {
        await ChangeByHandAsync(trusted, renewed.Split(' '));

        // Neither may pass for done while the folder signs as the old CA.
        Assert.Contains("rotate-ca start", (await AltsAsync(Build.Current, "renew a", exitCode: 1)).Status);
        Assert.Contains("rotate-ca start", (await AltsAsync(Build.Current, "revoke a", exitCode: 1)).Status);

        string[] commands = [$"rotate-ca start {NewCa}", "rotate-ca switch", "rotate-ca finish", "renew --all", "revoke a"];
        foreach (var command in commands)
            await AltsAsync(Build.Current, command);

        Assert.Equal(File.ReadAllText(Folder.PathOf("new/ca.crt")), File.ReadAllText(Folder.PathOf("certs/ca.crt")));
        await AltsAsync(Build.Released, $"inspect certs/b.crt --key certs/b.key {Check}");
        await AltsAsync(Build.Released, $"inspect certs/gone.crt {Check}", exitCode: 1);
        foreach (var revoked in new[] { "certs/a.crt", "new/stolen.crt" })
            Assert.Contains("revoked", (await AltsAsync(Build.Released, $"inspect {revoked} {Check}", exitCode: 1)).Status);
    }

    [Fact]
    public async Task A_folder_that_was_given_the_new_key_as_well_just_works()
    {
        await ChangeByHandAsync("new", ["a", "b"]);
        Folder.Write("certs/ca.key", File.ReadAllText(Folder.PathOf("new/ca.key")));

        await AltsAsync(Build.Current, "renew --all");
        await AltsAsync(Build.Current, "revoke a");

        await AltsAsync(Build.Released, $"inspect certs/b.crt --key certs/b.key {Check}");
        await AltsAsync(Build.Released, $"inspect certs/a.crt {Check}", exitCode: 1);
        await AltsAsync(Build.Released, $"inspect certs/gone.crt {Check}", exitCode: 1);
    }

    [Fact]
    public async Task A_released_and_a_current_node_follow_rotate_ca_on_a_live_link()
    {
        await AltsAsync(Build.Released, "init");
        await AltsAsync(Build.Current, "issue old new");
        Task<NodeProcess> StartNodeAsync(Build build, string name) => StartAsync(
            build, Site.AltsWithoutCredentials + Site.Section($$"""
            identity { certificate = "certs/{{name}}.crt", key = "certs/{{name}}.key" }
            trust { authorities = ["certs/ca.crt"], revocation-lists = ["certs/ca.crl"] }
            """));
        NodeProcess[] nodes = [await StartNodeAsync(Build.Released, "old"), await StartNodeAsync(Build.Current, "new")];
        await nodes[0].ReachAsync(nodes[1]);

        await AltsAsync(Build.Current, "rotate-ca start --name next");
        await Task.WhenAll(nodes.Select(node => node.LoggedAsync("Now trusted", "CN=next]")));
        await AltsAsync(Build.Current, "rotate-ca switch");
        await Task.WhenAll(nodes.Select(node => node.EventAsync<PeerRenewed>()));
        await AltsAsync(Build.Current, "rotate-ca finish");
        await Task.WhenAll(nodes.Select(node => node.LoggedAsync("Now trusted", "[CN=next]")));

        await nodes[1].ReachAsync(nodes[0]);
        foreach (var node in nodes)
            Assert.DoesNotContain(await node.EventsAsync(), happened => happened.Code is not null);
    }

    /// <param name="trusted">What certs/ca.crt and ca.crl hold. They are untouched if the nodes' copies were edited.</param>
    /// <param name="renewed">Who has an identity from the new CA.</param>
    private async Task ChangeByHandAsync(string trusted, string[] renewed)
    {
        string[] history =
        [
            "init", "issue a", "issue b", "issue gone", "revoke gone",
            "init --dir new", "issue stolen --dir new", "revoke stolen --dir new",
            .. renewed.Select(name => $"renew {name} {NewCa}"),
        ];
        foreach (var command in history)
            await AltsAsync(Build.Released, command);

        foreach (var file in trusted == "untouched" ? [] : new[] { "ca.crt", "ca.crl" })
        {
            var kept = trusted == "both" ? File.ReadAllText(Folder.PathOf($"certs/{file}")) : "";
            Folder.Write($"certs/{file}", kept + File.ReadAllText(Folder.PathOf($"new/{file}")));
        }
    }
}
