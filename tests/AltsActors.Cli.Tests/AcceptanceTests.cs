using System.Net.Sockets;
using System.Text.Json;
using AltsActors.Libp2p;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Cli.Tests;

/// <summary>The tool says that it was accepted only when the server has shown it.</summary>
public sealed class AcceptanceTests : IDisposable
{
    private const string Libp2p = "--protocol libp2p";
    private const string OnlyAnother = Libp2p + " --expect 12D3KooWBtg3aaRMjxwedh83aGiUkwSxDwUZkzuJcfaqUmo7R3pq";
    private const string Secret = "--protocol mtproto --secret ";
    private const string Key = "000102030405060708090a0b0c0d0e0f";

    private readonly TempFolder _folder = new();
    private readonly TcpListener _listener = new(Loopback.AnyPort);

    public AcceptanceTests() => _listener.Start();

    public void Dispose()
    {
        _listener.Dispose();
        _folder.Dispose();
    }

    [Theory]
    [InlineData(OnlyAnother, "probe", Libp2p, 0)]
    [InlineData(OnlyAnother, "connect", Libp2p, 0)]
    [InlineData(Secret + Key, "connect", Secret + "ffffffffffffffffffffffffffffffff", 8)]
    [InlineData(Secret + Key, "connect", "--protocol mtproto", 40_000)]
    [InlineData(Secret + "dd" + Key, "connect", Secret + Key + " --transport abridged", 0)]
    public async Task A_refusal_without_words_is_no_success(string server, string command, string client, int inputLength)
    {
        using var listen = new ToolProcess(_folder, $"listen 127.0.0.1:0 {server}");
        var address = await listen.ReadStatusAsync("Listening on ");

        var result = await ToolProcess.RunAsync(_folder, $"{command} {address} {client}", new byte[inputLength]);

        result.Ends(3, "closed without sending anything");
        Assert.DoesNotContain("Connected", result.Status, StringComparison.Ordinal);
        Assert.Empty(result.Bytes);
    }

    [Theory]
    [InlineData("probe", "and accepts")]
    [InlineData("connect", "Connected to")]
    public async Task A_libp2p_listener_with_nothing_to_send_still_shows_that_it_accepts(string command, string words)
    {
        using var listen = new ToolProcess(_folder, $"listen 127.0.0.1:0 {Libp2p}");
        var address = await listen.ReadStatusAsync("Listening on ");

        var results = await Task.WhenAll(ToolProcess.RunAsync(_folder, $"{command} {address} {Libp2p}"), listen.FinishAsync());

        Assert.Contains(words, results[0].Ends(0).Output + results[0].Status, StringComparison.Ordinal);
        Assert.Empty(results[1].Bytes);
    }

    [Theory]
    [InlineData("")]
    [InlineData(" --application-protocol /yamux/1.0.0")]
    public async Task A_node_with_yamux_shows_that_it_accepts(string flags)
    {
        var probe = ToolProcess.RunAsync(_folder, $"probe {_listener.LocalEndpoint} {Libp2p} --json{flags}");
        var serving = Libp2pConnection.AcceptAsync(await AcceptAsync(), new(Libp2pIdentity.Generate()), [], Loopback.Patience);

        Assert.True((await probe).Ends(0).Json.GetProperty("accepted").GetBoolean());

        // The probe leaves at the first record, before a muxer can be agreed in the channel.
        if (flags.Length > 0)
            await (await serving).DisposeAsync();
        else
            await Assert.ThrowsAsync<AltsException>(() => serving);
    }

    [Fact]
    public async Task A_silent_raw_channel_is_sent_nothing_and_its_verdict_is_unknown()
    {
        var probe = ToolProcess.RunAsync(_folder, $"probe {_listener.LocalEndpoint} {Libp2p} --json");
        var protocol = new Libp2pProtocol(Libp2pIdentity.Generate());
        await using var stream = await AltsStream.AcceptAsync(await AcceptAsync(), protocol, Loopback.Patience);

        Assert.Equal(JsonValueKind.Null, (await probe).Ends(0).Json.GetProperty("accepted").ValueKind);
        Assert.Null(await stream.ReadRecordAsync());
    }

    [Fact]
    public async Task A_secret_in_base64_meets_the_same_in_hex()
    {
        using var listen = new ToolProcess(_folder, $"listen 127.0.0.1:0 {Secret}dd{Key}");
        var connect = $"connect {await listen.ReadStatusAsync("Listening on ")} {Secret}3QABAgMEBQYHCAkKCwwNDg8";

        var results = await Task.WhenAll(ToolProcess.RunAsync(_folder, connect), listen.FinishAsync("pong"u8.ToArray()));

        Assert.Equal("pong", results[0].Ends(0, "Connected").Output);
    }

    private async Task<NetworkStream> AcceptAsync() =>
        new(await _listener.AcceptSocketAsync().WaitAsync(4 * Loopback.Patience), ownsSocket: true);
}
