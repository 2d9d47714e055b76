using AltsActors.Protocols;
using AltsActors.TestSupport;
using Example;

namespace AltsActors.ProtocolExample.Tests;

public sealed class PacketProtocolTests
{
    [Fact]
    public void The_guide_shows_the_source_that_is_compiled()
    {
        var source = File.ReadAllText(Repository.PathOf("tests", "AltsActors.ProtocolExample.Tests", "PacketProtocol.cs"));
        var guide = File.ReadAllText(Repository.PathOf("docs", "reference", "writing-a-protocol.md"));
        Assert.Contains($"```csharp\n{source}```\n".ReplaceLineEndings(), guide.ReplaceLineEndings(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Packets_cross_a_socket_and_a_bad_write_fails_alone()
    {
        var pair = await Loopback.SecurePairAsync(new PacketProtocol(), new PacketProtocol());
        await using AltsStream client = pair.Client, server = pair.Server;
        await Assert.ThrowsAsync<AltsException>(() => client.WriteAsync(new byte[65_536]).AsTask());
        await Assert.ThrowsAsync<AltsException>(() => client.WriteAsync(Array.Empty<byte>()).AsTask());

        await client.WriteAsync("one"u8.ToArray());
        Assert.Equal("one"u8.ToArray(), (await server.ReadRecordAsync())!.Value.Data.ToArray());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(100)]
    public async Task Packets_keep_their_bounds_however_the_input_is_cut(int fragment)
    {
        var wire = new ScriptedStream([.. "PKT1"u8, 0, 1, 7, 0, 2, 8, 9], fragment);
        await using var stream = await AltsStream.AcceptAsync(wire, new PacketProtocol());
        Assert.Equal([7], (await stream.ReadRecordAsync())!.Value.Data.ToArray());
        Assert.Equal([8, 9], (await stream.ReadRecordAsync())!.Value.Data.ToArray());
        Assert.Null(await stream.ReadRecordAsync());
        Assert.Equal("PKT1"u8.ToArray(), wire.Written);
    }

    [Fact]
    public async Task Another_greeting_is_refused()
    {
        var wire = new ScriptedStream([.. "PKT2"u8], 1);
        var error = await Assert.ThrowsAsync<AltsException>(() => AltsStream.AcceptAsync(wire, new PacketProtocol()));
        Assert.Equal(CloseCode.WrongProtocol, error.Reason.Code);
    }
}
