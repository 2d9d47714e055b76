using AltsActors.Protocols;
using AltsActors.TestSupport;
using static AltsActors.MtProto.MtProtoTransport;

namespace AltsActors.MtProto.Tests;

public sealed class FramingTests
{
    public static TheoryData<MtProtoTransport, Side, string, RecordSignal?, string> BadWrites => new()
    {
        { Abridged, Side.Client, "", null, "multiple of 4" },
        { Abridged, Side.Client, "010203", null, "multiple of 4" },
        { Abridged, Side.Client, "", QuickAckRequest.Instance, "multiple of 4" },
        { Abridged, Side.Client, "", new QuickAck(0x81020304), "Only a server" },
        { Abridged, Side.Client, "", new TransportError(-404), "Only a server" },
        { Abridged, Side.Server, "01020304", QuickAckRequest.Instance, "Only a client" },
        { Abridged, Side.Server, "", new QuickAck(1), "bit 31" },
        { Abridged, Side.Server, "01020304", new QuickAck(0x81020304), "without a payload" },
        { Abridged, Side.Server, "", new TransportError(404), "negative" },
        { Abridged, Side.Server, "", new ForeignSignal(), "ForeignSignal" },
        { Intermediate, Side.Server, "6cfeffff", null, "would take" },
        { PaddedIntermediate, Side.Server, "ffffffff 04030281", null, "would take" },
        { PaddedIntermediate, Side.Server, "00000000 01020304", null, "would take" },
        { Full, Side.Client, "01020304", QuickAckRequest.Instance, "no quick acks" },
        { Full, Side.Server, "", new QuickAck(0x81020304), "no quick acks" },
    };

    [Theory]
    [InlineData(Abridged, "81020304 01 0a0b0c0d", "ack 81020304", "0a0b0c0d")]
    [InlineData(Abridged, "ff020304", "ack ff020304")]
    [InlineData(Abridged, "01 6cfeffff", "error -404")]
    [InlineData(Abridged, "02 6cfeffff00000000", "6cfeffff00000000")]
    [InlineData(Intermediate, "04030281 04000000 0a0b0c0d", "ack 81020304", "0a0b0c0d")]
    [InlineData(Intermediate, "04000000 53feffff", "error -429")]
    [InlineData(Intermediate, "08000000 ffffffff04030281", "ffffffff04030281")]
    [InlineData(PaddedIntermediate, "04030281", "ack 81020304")]
    [InlineData(PaddedIntermediate, "08000000 ffffffff 04030281", "ack 81020304")]
    [InlineData(PaddedIntermediate, "10000000 ffffffff 04030281 1112131415161718", "ack 81020304")]
    [InlineData(PaddedIntermediate, "09000000 00000000 1112131415 05000000 0a0b0c0d 11", "0a0b0c0d")]
    [InlineData(PaddedIntermediate, "07000000 44feffff 111213", "error -444")]
    [InlineData(PaddedIntermediate, "13000000 44feffff 111213141516171819101112131415", "error -444")]
    [InlineData(
        PaddedIntermediate, "14000000 ffffffff 11111111222222223333333344444444", "ffffffff11111111222222223333333344444444")]
    [InlineData(Full, "6cfeffff", "error -404")]
    [InlineData(Full, "53feffff 53feffff 53feffff", "error -429", "error -429", "error -429")]
    [InlineData(Full, "10000000 00000000 01020304 420fb5e0 6cfeffff", "01020304", "error -404")]
    public async Task A_client_tells_signals_from_data(MtProtoTransport transport, string wire, params string[] expected)
    {
        foreach (var cut in new[] { 1, 2, 3, 5, 100 })
            Assert.Equal(expected, await Wire.ReceiveAsync(Side.Client, Wire.Plain(transport), Wire.Bytes(wire), cut));
    }

    [Theory]
    [InlineData(Abridged, 4, "ef 81", "81020304")]
    [InlineData(Abridged, 508, "ef ff7f0000", "81020304")]
    [InlineData(Intermediate, 4, "eeeeeeee 04000080", "04030281")]
    [InlineData(PaddedIntermediate, 4, "dddddddd 04000080", "08000000 ffffffff 04030281")]
    public async Task Quick_acks_have_the_documented_bytes(MtProtoTransport transport, int length, string request, string answer)
    {
        var protocol = new MtProtoProtocol(Wire.Plain(transport)) { Random = draw => draw.Clear() };
        var payload = new byte[length];
        var clientWire = new ScriptedStream([]);
        await using var client = await Wire.StartAsync(Side.Client, protocol, clientWire);
        await client.WriteRecordAsync(payload, QuickAckRequest.Instance);
        Assert.Equal([.. Wire.Bytes(request), .. payload], clientWire.Written);

        var serverWire = new ScriptedStream(clientWire.Written, 1);
        await using var server = await Wire.StartAsync(Side.Server, protocol, serverWire);
        Assert.Equal([Wire.Describe(payload, QuickAckRequest.Instance)], await Wire.ReadAllAsync(server));
        await server.WriteRecordAsync(default, new QuickAck(0x81020304));
        Assert.Equal(Wire.Bytes(answer), serverWire.Written);
    }

    [Fact]
    public async Task A_server_takes_a_negative_word_for_data() =>
        Assert.Equal(["6cfeffff"], await Wire.ReceiveAsync(Side.Server, new(), Wire.Bytes("ef 01 6cfeffff")));

    [Theory]
    [InlineData("ef 00", CloseCode.BadFrame, "leaves 0 bytes")]
    [InlineData("ef 7f010000", CloseCode.BadFrame, "long form")]
    [InlineData("ef 7fffffff", CloseCode.MessageTooLarge, "67108860 bytes is over the limit of 4195328")]
    [InlineData("ef 02 01020304", CloseCode.Truncated, "5 bytes into")]
    [InlineData("eeeeeeee 00000000", CloseCode.BadFrame, "leaves 0 bytes")]
    [InlineData("eeeeeeee 05000000", CloseCode.BadFrame, "leaves 5 bytes")]
    [InlineData("eeeeeeee fcffffff", CloseCode.MessageTooLarge, "2147483644 bytes")]
    [InlineData("dddddddd 03000000", CloseCode.BadFrame, "leaves 0 bytes")]
    [InlineData("dddddddd ffffff7f", CloseCode.MessageTooLarge, "2147483644 bytes")]
    [InlineData("0c000000 00000000", CloseCode.BadFrame, "length as 12")]
    [InlineData("6cfeffff 00000000", CloseCode.BadFrame, "length as -404")]
    [InlineData("11000000 00000000", CloseCode.BadFrame, "leaves 5 bytes")]
    [InlineData("10000000 00000000 01020305 420fb5e0", CloseCode.BadFrame, "CRC e0b50f42")]
    [InlineData("100000000000000001020304420fb5e0 100000000000000001020304420fb5e0", CloseCode.BadFrame, "number 0 where 1")]
    public async Task A_bad_frame_is_a_clear_error(string wire, CloseCode code, string words)
    {
        foreach (var cut in new[] { 1, 100 })
            await Wire.FailsAsync(code, words, () => Wire.ReceiveAsync(Side.Server, new(), Wire.Bytes(wire), cut));
    }

    [Theory]
    [MemberData(nameof(BadWrites))]
    public async Task A_bad_write_fails_alone(
        MtProtoTransport transport, Side side, string payload, RecordSignal? signal, string words)
    {
        var protocol = new MtProtoProtocol(Wire.Plain(transport));
        var wire = new ScriptedStream(side == Side.Client ? [] : [.. Openings.PlainTag(transport), .. new byte[8]]);
        await using var stream = await Wire.StartAsync(side, protocol, wire);
        wire.Writes.Clear();

        await Wire.FailsAsync(
            CloseCode.InvalidWrite, words, async () => await stream.WriteRecordAsync(Wire.Bytes(payload), signal));
        Assert.Empty(wire.Writes);
        await stream.WriteAsync(new byte[20]);
        Assert.Single(wire.Writes);
    }

    [Fact]
    public async Task The_size_limit_is_exact_for_writes_and_reads()
    {
        foreach (var mode in Wire.EveryMode)
        {
            var wire = new ScriptedStream([]);
            await using var client = await Wire.StartAsync(Side.Client, new(mode with { MaxPacketLength = 1028 }), wire);
            await client.WriteAsync(new byte[1024]);
            await client.WriteAsync(new byte[1028]);
            await Wire.FailsAsync(CloseCode.MessageTooLarge, "limit of 1028", () => client.WriteAsync(new byte[1032]).AsTask());

            var tighter = new MtProtoProtocol(mode with { MaxPacketLength = 1024 });
            await using var server = await Wire.StartAsync(Side.Server, tighter, new ScriptedStream(wire.Written));
            Assert.Equal(1024, (await server.ReadRecordAsync())!.Value.Data.Length);
            await Wire.FailsAsync(CloseCode.MessageTooLarge, "limit of 1024", async () => await server.ReadRecordAsync());
        }
    }

    [Fact]
    public async Task Sealing_and_opening_allocate_nothing()
    {
        foreach (var mode in Wire.EveryMode)
        {
            var protocol = new MtProtoProtocol(mode);
            using var dialling = protocol.CreateHandshake(new(Side.Client));
            using var accepting = protocol.CreateHandshake(new(Side.Server));
            var opening = await dialling.AdvanceAsync(default, default);
            using var client = opening.Session!;
            byte[] start = [.. opening.Output.Span, .. new byte[8]];
            using var server = (await accepting.AdvanceAsync(start, default)).Session!;
            var (payload, frame, opened) = (new byte[5000], new byte[5100], new byte[5100]);

            Assert.Equal(0, Allocations.Of(() =>
            {
                var sent = frame.AsSpan(0, client.Sealer.Seal(payload, null, frame));
                server.Opener.Unmask(sent);
                server.Opener.Open(sent[..server.Opener.Measure(sent)], opened, out _);
            }));
        }
    }

    private sealed record ForeignSignal : RecordSignal;
}
