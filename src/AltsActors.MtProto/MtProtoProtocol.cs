using System.Security.Cryptography;
using AltsActors.Protocols;

namespace AltsActors.MtProto;

/// <summary>
/// MTProto's TCP transports and their obfuscation. Each write is one packet, whose length is a multiple of 4.
/// <b>It hides traffic and authenticates no one</b>: changes on the way go unnoticed, and without a secret anyone who
/// sees the first 64 bytes can read the rest.
/// </summary>
public sealed class MtProtoProtocol : ConnectionProtocol
{
    private readonly MtProtoOptions _options;

    /// <summary>A client speaks obfuscated intermediate; a server accepts every transport, plain or obfuscated.</summary>
    public MtProtoProtocol()
        : this(new MtProtoOptions())
    {
    }

    /// <summary>Speaks, or accepts, what the options say.</summary>
    /// <exception cref="ArgumentException">The options contradict each other, or one is out of range.</exception>
    public MtProtoProtocol(MtProtoOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (FindProblem(options) is { } problem)
            throw new ArgumentException(problem, nameof(options));

        _options = options with
        {
            Transport = options.Secret is { RequiresPadding: true } ? MtProtoTransport.PaddedIntermediate : options.Transport,
            Obfuscated = options.Secret is null ? options.Obfuscated : true,
        };
    }

    /// <inheritdoc />
    public override string Name => "mtproto";

    /// <summary>Always false, with or without a secret.</summary>
    public override bool AuthenticatesPeer => false;

    internal RandomFill Random { get; init; } = RandomNumberGenerator.Fill;

    /// <inheritdoc />
    public override Handshake CreateHandshake(HandshakeContext context)
    {
        ArgumentNullException.ThrowIfNull(context);
        return context.Side == Side.Client ? new ClientHandshake(_options, Random) : new ServerHandshake(_options, Random);
    }

    private static string? FindProblem(MtProtoOptions options) => options switch
    {
        { Transport: { } transport } when !Enum.IsDefined(transport) => $"{transport} is not an MTProto transport.",
        { MaxPacketLength: var limit } when limit is < 4 or > AbridgedFraming.MaxPayloadLength || limit % 4 != 0 =>
            $"MaxPacketLength is {limit}; it must be a multiple of 4 from 4 to {AbridgedFraming.MaxPayloadLength}.",
        { Transport: MtProtoTransport.Full } and ({ Obfuscated: true } or { Secret: not null }) =>
            "The full transport cannot be obfuscated or take a secret. Choose another transport.",
        { Secret: not null, Obfuscated: false } => "A secret needs obfuscation. Drop the secret, or leave Obfuscated unset.",
        { Secret.RequiresPadding: true, Transport: not (null or MtProtoTransport.PaddedIntermediate) } =>
            "A dd secret needs the padded intermediate transport. Leave Transport unset.",
        { Secret: null, DcId: not null } => "Only a proxy reads the data centre id. Give its secret, or leave DcId unset.",
        _ => null,
    };
}
