using System.CommandLine;
using AltsActors.Libp2p;
using AltsActors.MtProto;
using AltsActors.Protocols;
using static AltsActors.Cli.OptionKinds;

namespace AltsActors.Cli;

internal enum ProtocolKind
{
    Alts,
    Libp2p,
    MtProto,
}

/// <summary>The flags that choose and set up a protocol. One that the chosen protocol would ignore is an error.</summary>
internal sealed class ProtocolOptions : IDisposable
{
    private static readonly (string Word, ProtocolKind Kind)[] Kinds =
        [("alts", ProtocolKind.Alts), ("libp2p", ProtocolKind.Libp2p), ("mtproto", ProtocolKind.MtProto)];

    private static readonly Option<ProtocolKind?> Protocol = Choice("--protocol", "What to speak. [default: alts]", Kinds);

    private static readonly Option<TimeSpan?> TimeLimit =
        Duration("--timeout", "The deadline for connecting, shaking hands and probing. [default: 10s]", TimeSpan.FromDays(1));

    private static readonly Option<string> Expect =
        Text("--expect", "name", "The only peer to accept: a name, or a libp2p peer id.", "--peer-id");

    private static readonly Option<string[]> Applications =
        Repeated("--application-protocol", "name", "An application protocol to offer; for libp2p, a muxer.");

    private static readonly Option<string> Identity =
        Text("--identity", "file", "libp2p: the private key, in protobuf form. It is created if absent. [default: a fresh key]");

    private static readonly Option<Libp2pKeyType?> KeyType = Choice(
        "--key-type",
        "libp2p: the kind of a new key. [default: ed25519]",
        ("ed25519", Libp2pKeyType.Ed25519),
        ("secp256k1", Libp2pKeyType.Secp256k1),
        ("ecdsa", Libp2pKeyType.Ecdsa),
        ("rsa", Libp2pKeyType.Rsa));

    private static readonly Option<string> Secret =
        Text("--secret", "secret", "MTProto: the proxy secret: 32 hex digits, dd and 32, or the same in base64.");

    private static readonly Option<MtProtoTransport?> Transport = Choice(
        "--transport",
        "MTProto: the framing. [default: connect speaks intermediate, listen takes any]",
        ("abridged", MtProtoTransport.Abridged),
        ("intermediate", MtProtoTransport.Intermediate),
        ("padded", MtProtoTransport.PaddedIntermediate),
        ("full", MtProtoTransport.Full));

    private static readonly Option<bool> Plain = Flag("--plain", "MTProto: no obfuscation.");
    private static readonly Option<short?> DcId =
        new("--dc") { HelpName = "id", Description = "MTProto: the data centre to ask a proxy for." };
    private static readonly Option<bool> Pad =
        Flag("--pad", "MTProto: fill the end of the input with zeros to a multiple of 4 bytes.");

    private readonly ParseResult _parsed;
    private CredentialWatcher? _watcher;

    public ProtocolOptions(ParseResult parsed)
    {
        _parsed = parsed;
        Kind = parsed.GetValue(Protocol) ?? ProtocolKind.Alts;
        if (Kinds.SelectMany(one => OptionsOf(one.Kind)).Except(OptionsOf(Kind)).FirstOrDefault(parsed.IsGiven) is { } stray)
        {
            var owners = Kinds.Where(one => OptionsOf(one.Kind).Contains(stray)).Select(one => one.Word);
            throw ToolException.Usage(
                $"{stray.Name} belongs to --protocol {string.Join(" or ", owners)}. Choose that, or drop it.");
        }
    }

    /// <summary>The options of the protocols whose peer proves who it is.</summary>
    public static IEnumerable<Option> Authenticated =>
        [Protocol, TimeLimit, .. OptionsOf(ProtocolKind.Alts).Union(OptionsOf(ProtocolKind.Libp2p))];

    public static IEnumerable<Option> All => [.. Authenticated, .. OptionsOf(ProtocolKind.MtProto)];

    public ProtocolKind Kind { get; }

    public TimeSpan Timeout => _parsed.GetValue(TimeLimit) ?? TimeSpan.FromSeconds(10);

    public bool PadsInput => _parsed.GetValue(Pad);

    public string[] ApplicationProtocols => _parsed.GetValue(Applications) ?? [];

    public ConnectionProtocol Create(Side side, string[]? applications = null) =>
        Tool.CheckUsage<ConnectionProtocol>(() => Kind switch
        {
            ProtocolKind.Alts => CreateAlts(side, applications ?? ApplicationProtocols),
            ProtocolKind.Libp2p => new ConfirmedProtocol(CreateLibp2p(), Kind),
            _ => new ConfirmedProtocol(CreateMtProto(side), Kind),
        });

    public void Dispose() => _watcher?.Dispose();

    private static Option[] OptionsOf(ProtocolKind kind) => kind switch
    {
        ProtocolKind.Alts => [.. CredentialOptions.All, Expect, Applications],
        ProtocolKind.Libp2p => [Identity, KeyType, Expect, Applications],
        _ => [Secret, Transport, Plain, DcId, Pad],
    };

    private AltsProtocol CreateAlts(Side side, string[] applications)
    {
        if (side == Side.Server && _parsed.IsGiven(Expect))
            throw ToolException.Usage("--expect names a server. To limit who may connect, use --allow.");
        if (side == Side.Server && _parsed.IsGiven(CredentialOptions.VerifyHosts))
            throw ToolException.Usage("--verify-hosts checks the host dialled, and a listener dials none. Use --allow.");

        _watcher ??= CredentialOptions.Watch(_parsed);
        return new AltsProtocol(_watcher.Credentials)
        {
            ApplicationProtocols = applications,
            ExpectedServers = _parsed.GetValue(Expect) is { } name ? [name] : [],
            RequireHybridKeyExchange = _parsed.GetValue(CredentialOptions.RequireHybrid),
        };
    }

    private Libp2pProtocol CreateLibp2p()
    {
        var expected = _parsed.GetValue(Expect) is { } id ? PeerId.Parse(id) : null;
        var protocol = new Libp2pProtocol(Libp2pKey()) { ExpectedPeer = expected, StreamMuxers = ApplicationProtocols };
        Tool.Status($"Local peer id: {protocol.Identity.PeerId}");
        return protocol;
    }

    private Libp2pIdentity Libp2pKey()
    {
        var (file, type) = (CredentialFile.IfSet(Identity.Name, _parsed.GetValue(Identity)), _parsed.GetValue(KeyType));
        if (file is null || !Path.Exists(file.FullPath))
        {
            var fresh = Libp2pIdentity.Generate(type ?? Libp2pKeyType.Ed25519);
            if (file is not null)
            {
                OutputFiles.Write(overwrite: false, new OutputFile(file.FullPath, fresh.Export(), IsSecret: true));
                Tool.Status($"Created {file.FullPath}.");
            }

            return fresh;
        }

        try
        {
            var stored = Libp2pIdentity.Import(file.Read());
            return type is null || type == stored.KeyType
                ? stored
                : throw file.Problem($"The key is {stored.KeyType}, not {type}. Drop {KeyType.Name}, or name a new file.");
        }
        catch (FormatException error)
        {
            throw file.Problem($"The file is not a libp2p private key in protobuf form. {error.Message}");
        }
    }

    private MtProtoProtocol CreateMtProto(Side side)
    {
        var options = new MtProtoOptions
        {
            Secret = _parsed.GetValue(Secret) is { } secret ? MtProtoSecret.Parse(secret) : null,
            Transport = _parsed.GetValue(Transport),
            Obfuscated = _parsed.GetValue(Plain) ? false : null,
            DcId = _parsed.GetValue(DcId),
        };

        // The library would say the same, in the names of its properties.
        var conflict = options switch
        {
            { Secret: not null, Obfuscated: false } => "A secret needs obfuscation. Drop --plain or --secret.",
            { Secret.RequiresPadding: true, Transport: not (null or MtProtoTransport.PaddedIntermediate) } =>
                "A dd secret means --transport padded. Drop --transport.",
            { DcId: not null } when options.Secret is null || side == Side.Server =>
                "--dc is for `alts connect` with --secret. Drop it.",
            _ => null,
        };
        return conflict is null ? new MtProtoProtocol(options) : throw ToolException.Usage(conflict);
    }
}
