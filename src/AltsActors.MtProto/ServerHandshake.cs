using AltsActors.Protocols;

namespace AltsActors.MtProto;

/// <summary>Tells the transport from the client's first bytes. It sends nothing, not even when it refuses.</summary>
internal sealed class ServerHandshake(MtProtoOptions options, RandomFill random) : Handshake
{
    private readonly byte[] _start = new byte[ObfuscationHeader.Length];
    private int _received;

    public override ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
    {
        var taken = Math.Min(input.Length, _start.Length - _received);
        input.Span[..taken].CopyTo(_start.AsSpan(_received));
        _received += taken;
        return new(Decide(_start.AsSpan(0, _received), input.Span[taken..]));
    }

    private static HandshakeStep Refuse(CloseCode code, string detail, string remedy) =>
        HandshakeStep.Fail(new CloseReason(code, detail) { Remedy = remedy });

    private HandshakeStep Decide(ReadOnlySpan<byte> start, ReadOnlySpan<byte> rest)
    {
        if (Openings.FindForeign(start) is { } foreign)
            return HandshakeStep.Fail(new CloseReason(CloseCode.WrongProtocol, $"The client speaks {foreign}, not MTProto."));

        if (Openings.FindPlain(start) is { } plain)
            return Accept(plain, ciphers: null, dcId: null, [.. start[Openings.PlainTag(plain).Length..], .. rest]);

        if (start.Length < ObfuscationHeader.Length)
            return HandshakeStep.Continue();

        if (ObfuscationHeader.Read(start, options.Secret) is var (transport, dcId, ciphers))
            return Accept(transport, ciphers, options.Secret is null ? null : dcId, rest);

        return Refuse(
            CloseCode.BadHandshake,
            options.Secret is null
                ? "The obfuscation header holds no known tag: the client uses a secret, or does not speak MTProto."
                : "The obfuscation header holds no known tag: the client has a wrong secret or none, or does not speak MTProto.",
            "Give both ends the same secret.");
    }

    private HandshakeStep Accept(MtProtoTransport transport, CipherPair? ciphers, short? dcId, ReadOnlySpan<byte> leftover)
    {
        var obfuscated = ciphers is not null;
        var unwanted = options switch
        {
            { Secret: not null } when !obfuscated => ("has a secret", "Give the client the same secret."),
            { Obfuscated: true } when !obfuscated => ("requires obfuscation", "Turn obfuscation on in the client."),
            { Obfuscated: false } when obfuscated => ("refuses obfuscation", "Turn obfuscation off in the client."),
            { Transport: { } only } when only != transport => ($"accepts only {only.Word()}", "Change the client's transport."),
            _ => ((string Rule, string Remedy)?)null,
        };
        if (unwanted is not var (rule, remedy))
            return HandshakeStep.Complete(PacketSession.Create(Side.Server, transport, ciphers, dcId, options, random, leftover));

        ciphers?.Dispose();
        var spoken = $"{(obfuscated ? "obfuscated" : "plain")} {transport.Word()}";
        return Refuse(CloseCode.NoCommonProtocol, $"The client speaks {spoken}, but this server {rule}.", remedy);
    }
}
