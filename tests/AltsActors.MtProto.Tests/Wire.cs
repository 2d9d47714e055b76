using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.MtProto.Tests;

/// <summary>One end of a connection against scripted bytes.</summary>
internal static class Wire
{
    public const string SecretHex = "00112233445566778899aabbccddeeff";
    public static readonly MtProtoSecret Secret = MtProtoSecret.Parse(SecretHex);

    public static readonly MtProtoOptions[] EveryMode =
    [
        Plain(MtProtoTransport.Full),
        .. Enum.GetValues<MtProtoTransport>().Except([MtProtoTransport.Full]).SelectMany(transport =>
            new[] { Plain(transport), new() { Transport = transport }, new() { Transport = transport, Secret = Secret } }),
    ];

    public static MtProtoOptions Plain(MtProtoTransport transport) => new() { Transport = transport, Obfuscated = false };

    public static byte[] Bytes(string hex) => Convert.FromHexString(hex.Replace(" ", "", StringComparison.Ordinal));

    public static Task<AltsStream> StartAsync(Side side, MtProtoProtocol protocol, Stream wire) => side == Side.Client
        ? AltsStream.ConnectAsync(wire, protocol, timeout: Loopback.Patience)
        : AltsStream.AcceptAsync(wire, protocol, Loopback.Patience);

    /// <summary>Everything that one end receives from these bytes.</summary>
    public static async Task<List<string>> ReceiveAsync(Side side, MtProtoOptions options, byte[] bytes, params int[] cuts)
    {
        await using var stream = await StartAsync(side, new MtProtoProtocol(options), new ScriptedStream(bytes, cuts));
        return await ReadAllAsync(stream);
    }

    public static async Task<List<string>> ReadAllAsync(AltsStream stream)
    {
        List<string> records = [];
        while (await stream.ReadRecordAsync() is { } record)
            records.Add(Describe(record.Data.Span, record.Signal));
        return records;
    }

    public static string Describe(ReadOnlySpan<byte> payload, RecordSignal? signal) =>
        Convert.ToHexStringLower(payload) + Describe(signal);

    public static string Describe(RecordSignal? signal) => signal switch
    {
        QuickAckRequest => "?",
        QuickAck ack => $"ack {ack.Token:x8}",
        TransportError error => FormattableString.Invariant($"error {error.Code}"),
        _ => "",
    };

    public static async Task<CloseReason> FailsAsync(CloseCode code, string words, Func<Task> action)
    {
        var reason = (await Assert.ThrowsAsync<AltsException>(action)).Reason;
        Assert.Equal(code, reason.Code);
        Assert.Contains(words, reason.Detail, StringComparison.Ordinal);
        Assert.NotEmpty(reason.Remedy);
        return reason;
    }
}
