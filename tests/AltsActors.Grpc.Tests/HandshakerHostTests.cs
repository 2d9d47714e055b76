using System.Net.Sockets;
using System.Security.AccessControl;
using System.Security.Principal;

namespace AltsActors.Grpc.Tests;

/// <summary>Where the service by itself agrees to listen.</summary>
public sealed class HandshakerHostTests : Site
{
    [Theory]
    [InlineData("0.0.0.0:0", "--allow-remote")]
    [InlineData("[::]:0", "--allow-remote")]
    [InlineData("192.0.2.1:0", "--allow-remote")]
    [InlineData("node.test:0", "names a host")]
    public void An_address_beyond_loopback_is_refused(string address, string expected) =>
        Assert.Contains(expected, Assert.Throws<ArgumentException>(() => HandshakerHost.ReadAddress(address, false)).Message);

    [Fact]
    public void Leave_admits_any_ip_address() =>
        Assert.Equal("0.0.0.0:1", HandshakerHost.ReadAddress("0.0.0.0:1", true).ToString());

    [Fact]
    public async Task A_busy_port_is_a_bind_failure() =>
        Assert.Equal(CloseCode.BindFailed, (await ReasonOfAsync(ListenAsync(await ListenAsync("localhost:0")))).Code);

    [Fact]
    public async Task A_unix_socket_is_its_owners_alone_and_goes_with_the_service()
    {
        using var folder = new TempFolder();
        var path = folder.PathOf("s");
        var credentials = Authority.IssueCredentials("node");
        await using (var host = await HandshakerHost.StartAsync(new UnixDomainSocketEndPoint(path), credentials, new()))
        {
            Assert.Equal($"unix:{path}", host.Address);
            if (OperatingSystem.IsWindows())
            {
                using var user = WindowsIdentity.GetCurrent();
                var rules = new FileInfo(path).GetAccessControl().GetAccessRules(true, true, typeof(SecurityIdentifier));
                Assert.Equal(user.User, Assert.Single(rules.Cast<AuthorizationRule>()).IdentityReference);
            }
            else
            {
                Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path));
            }
        }

        Assert.False(File.Exists(path));
    }

    [Fact]
    public async Task An_abandoned_socket_is_replaced_but_a_live_one_or_a_file_is_not()
    {
        using var folder = new TempFolder();
        using var dead = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        dead.Bind(new UnixDomainSocketEndPoint(folder.PathOf("s")));

        // As a killed process does: the handle closes, and the file stays.
        dead.SafeHandle.Dispose();
        Assert.True(File.Exists(folder.PathOf("s")));
        var file = folder.Write("file", "");

        var live = await ListenAsync($"unix:{folder.PathOf("s")}");

        foreach (var address in new[] { live, $"unix:{file}", $"unix:{folder.PathOf("no/folder")}" })
            Assert.Equal(CloseCode.BindFailed, (await ReasonOfAsync(ListenAsync(address))).Code);
        Assert.True(File.Exists(file));
        var (client, server) = await Loopback.SecurePairAsync(Through(live), Embedded("bob"));
        await using (client)
        await using (server)
            Assert.Equal("node", server.Peer.Name);
    }

    [Fact]
    public async Task A_missing_folder_is_named()
    {
        using var folder = new TempFolder();

        var reason = await ReasonOfAsync(ListenAsync($"unix:{Path.Combine(folder.PathOf("absent"), "s")}"));

        Assert.Contains($"The folder {folder.PathOf("absent")} does not exist.", reason.ToString());
    }

    private Task<string> ListenAsync(string address) => StartServiceAsync(Authority.IssueCredentials("node"), address);
}
