using System.Text;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using static AltsActors.MtProto.MtProtoTransport;

namespace AltsActors.MtProto.Tests;

public sealed class DetectionTests
{
    private static readonly MtProtoOptions WithSecret = new() { Secret = Wire.Secret };

    public static TheoryData<MtProtoOptions, MtProtoOptions, CloseCode, string> Refusals => new()
    {
        { Wire.Plain(Abridged), WithSecret, CloseCode.NoCommonProtocol, "plain abridged, but this server has a secret" },
        { Wire.Plain(Intermediate), WithSecret, CloseCode.NoCommonProtocol, "plain intermediate, but this server has a secret" },
        { Wire.Plain(PaddedIntermediate), WithSecret, CloseCode.NoCommonProtocol, "has a secret" },
        { Wire.Plain(Full), WithSecret, CloseCode.NoCommonProtocol, "plain full, but this server has a secret" },
        { new(), WithSecret, CloseCode.BadHandshake, "wrong secret or none" },
        { new() { Secret = MtProtoSecret.Parse(new string('7', 32)) }, WithSecret, CloseCode.BadHandshake, "wrong secret" },
        { WithSecret, new(), CloseCode.BadHandshake, "uses a secret" },
        { WithSecret, new() { Secret = MtProtoSecret.Parse("dd" + Wire.SecretHex) }, CloseCode.NoCommonProtocol, "only padded" },
        { Wire.Plain(Abridged), new() { Obfuscated = true }, CloseCode.NoCommonProtocol, "requires obfuscation" },
        { new(), new() { Obfuscated = false }, CloseCode.NoCommonProtocol, "refuses obfuscation" },
        { new(), new() { Transport = Abridged }, CloseCode.NoCommonProtocol, "accepts only abridged" },
    };

    public static TheoryData<MtProtoOptions, string> BadOptions => new()
    {
        { new() { Transport = (MtProtoTransport)9 }, "not an MTProto transport" },
        { new() { MaxPacketLength = 0 }, "MaxPacketLength" },
        { new() { MaxPacketLength = 1001 }, "MaxPacketLength" },
        { new() { MaxPacketLength = 1 << 26 }, "MaxPacketLength" },
        { new() { Transport = Full, Obfuscated = true }, "cannot be obfuscated" },
        { WithSecret with { Transport = Full }, "cannot be obfuscated" },
        { WithSecret with { Obfuscated = false }, "needs obfuscation" },
        { new() { Secret = MtProtoSecret.Parse("dd" + Wire.SecretHex), Transport = Abridged }, "padded intermediate" },
        { new() { DcId = 4 }, "data centre" },
    };

    [Theory]
    [MemberData(nameof(Refusals))]
    public async Task A_server_refuses_in_silence_and_says_why(
        MtProtoOptions client, MtProtoOptions server, CloseCode code, string words)
    {
        var sent = new ScriptedStream([]);
        await using var dialled = await Wire.StartAsync(Side.Client, new(client), sent);
        await dialled.WriteAsync(new byte[4]);

        var wire = new ScriptedStream(sent.Written, 3);
        var reason = await Wire.FailsAsync(code, words, () => Wire.StartAsync(Side.Server, new(server), wire));
        Assert.Empty(wire.Writes);
        Assert.DoesNotContain(Wire.SecretHex, reason.ToString(), StringComparison.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData("GET ", "HTTP")]
    [InlineData("POST", "HTTP")]
    [InlineData("HEAD", "HTTP")]
    [InlineData("OPTI", "HTTP")]
    [InlineData("\u0016\u0003\u0001\u0002", "TLS")]
    public Task Other_protocols_are_named(string opening, string name) => Wire.FailsAsync(
        CloseCode.WrongProtocol, name, () => Wire.ReceiveAsync(Side.Server, new(), Encoding.ASCII.GetBytes(opening)));

    [Theory]
    [InlineData("ef")]
    [InlineData("eeeeeeee")]
    [InlineData("dddddddd")]
    [InlineData("48454144")]
    [InlineData("504f5354")]
    [InlineData("47455420")]
    [InlineData("4f505449")]
    [InlineData("16030102")]
    [InlineData("01020304 00000000")]
    public async Task A_client_draws_again_rather_than_look_like_something_else(string start)
    {
        var draws = new Queue<byte[]>([Wire.Bytes(start), []]);
        var protocol = new MtProtoProtocol
        {
            Random = header =>
            {
                header.Fill(7);
                draws.Dequeue().CopyTo(header);
            },
        };
        var wire = new ScriptedStream([]);
        await using var client = await Wire.StartAsync(Side.Client, protocol, wire);
        Assert.Equal(Enumerable.Repeat((byte)7, 56), wire.Written[..56]);
    }

    [Fact]
    public async Task The_server_detects_every_mode_over_sockets_and_authenticates_no_one()
    {
        foreach (var mode in Wire.EveryMode)
        {
            short? dcId = mode.Secret is null ? null : -4;
            var accepting = new MtProtoProtocol(new() { Secret = mode.Secret });
            var (connecting, accepted) = await Loopback.StartHandshakesAsync(
                new MtProtoProtocol(mode with { DcId = dcId }), accepting);
            await using var client = await connecting;
            await client.WriteAsync(Wire.Bytes("01020304"));
            await using var server = await accepted;

            var peer = Assert.IsType<MtProtoPeer>(server.Peer);
            Assert.Equal((mode.Transport, mode.Obfuscated ?? true, dcId), (peer.Transport, peer.Obfuscated, peer.DcId));
            Assert.Equal(client.Peer, peer);
            Assert.False(accepting.AuthenticatesPeer || peer.IsAuthenticated);
            Assert.Equal(SecurityLevel.None, peer.SecurityLevel);
            await server.WriteAsync((await server.ReadRecordAsync())!.Value.Data);
            Assert.Equal(Wire.Bytes("01020304"), (await client.ReadRecordAsync())!.Value.Data.ToArray());
        }
    }

    [Theory]
    [MemberData(nameof(BadOptions))]
    public void Contradictory_options_are_refused(MtProtoOptions options, string words) =>
        Assert.Contains(
            words, Assert.Throws<ArgumentException>(() => new MtProtoProtocol(options)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("0011", "4 hex digits")]
    [InlineData("aa" + Wire.SecretHex, "34 hex digits")]
    [InlineData("ee" + Wire.SecretHex + "6162", "fake TLS")]
    [InlineData("x" + Wire.SecretHex, "not whole bytes")]
    [InlineData("xx" + Wire.SecretHex, "not whole bytes")]
    [InlineData("7gARIjNEVWZ3iJmqu8zd7v9leGFtcGxlLmNvbQ", "fake TLS")]
    [InlineData("7gARIjNEVWZ3iJmqu8zd7v9leGFtcGxlLmNvbQ%3D%3D", "fake TLS")]
    [InlineData("qgARIjNEVWZ3iJmqu8zd7v8=", "nor a secret in base64")]
    [InlineData("ABEiM0RVZneImaq7zN3u", "nor a secret in base64")]
    [InlineData("00112233445566778899aA", "22 hex digits")]
    [InlineData("", "0 hex digits")]
    public void A_bad_secret_is_explained_and_not_repeated(string text, string words)
    {
        var message = Assert.Throws<FormatException>(() => MtProtoSecret.Parse(text)).Message;
        Assert.Contains(words, message, StringComparison.Ordinal);
        Assert.DoesNotContain("0011", message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("++//M0RVZneImaq7zN3u/w==", "fbefff33445566778899aabbccddeeff", false)]
    [InlineData("--__M0RVZneImaq7zN3u_w", "fbefff33445566778899aabbccddeeff", false)]
    [InlineData("%2B%2b%2F%2FM0RVZneImaq7zN3u%2Fw%3D%3D\r\n", "fbefff33445566778899aabbccddeeff", false)]
    [InlineData("3QARIjNEVWZ3iJmqu8zd7v8", "00112233445566778899aabbccddeeff", true)]
    [InlineData("3QARIjNEVWZ3iJmqu8zd7v8=", "00112233445566778899aabbccddeeff", true)]
    [InlineData("7hEiM0RVZneImaq7zN3u_w", "ee112233445566778899aabbccddeeff", false)]
    [InlineData("ddEiM0RVZneImaq7zN3u_w", "75d12233445566778899aabbccddeeff", false)]
    public void A_secret_is_read_as_proxy_links_give_it(string text, string key, bool requiresPadding)
    {
        var secret = MtProtoSecret.Parse(text);
        Assert.Equal((key, requiresPadding), (Convert.ToHexStringLower(secret.Key), secret.RequiresPadding));
    }

    [Fact]
    public void Options_do_not_print_their_secret() =>
        Assert.DoesNotContain("001122", WithSecret.ToString(), StringComparison.Ordinal);
}
