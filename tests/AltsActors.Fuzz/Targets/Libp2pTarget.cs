using System.Text;
using AltsActors.Libp2p;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Fuzz;

/// <summary>libp2p's parsers. One byte chooses the parser, and one the fragment size. The rest is its input.</summary>
internal sealed class Libp2pTarget : FuzzTarget
{
    private static readonly byte[] StaticKey = new byte[32];
    private static readonly Libp2pProtocol Protocol = new(Libp2pIdentity.Generate());

    private enum Parser
    {
        ClientWire,
        ServerWire,
        Payload,
        PrivateKey,
        PeerIdText,
    }

    public override IEnumerable<byte[]> Seeds()
    {
        byte[] opening = [.. "\u0013/multistream/1.0.0\n"u8];
        yield return [(byte)Parser.ClientWire, 3, .. opening, .. "\u0007/noise\n"u8, 0, 96, 9, .. new byte[95]];
        yield return
        [
            (byte)Parser.ServerWire, 3, .. opening, .. "\u000b/tls/1.0.0\n\u0007/noise\n"u8,
            0, 32, 9, .. new byte[31], 0, 64, .. new byte[64],
        ];
        foreach (var identity in Enum.GetValues<Libp2pKeyType>().Select(Libp2pIdentity.Generate))
        {
            yield return [(byte)Parser.Payload, 0, .. IdentityExchange.Prove(identity, StaticKey, ["/yamux/1.0.0"])];
            yield return [(byte)Parser.PrivateKey, 0, .. identity.Export()];
            yield return [(byte)Parser.PeerIdText, 0, .. Encoding.ASCII.GetBytes(identity.PeerId.ToString())];
            yield return [(byte)Parser.PeerIdText, 0, .. Encoding.ASCII.GetBytes(identity.PeerId.ToCid())];
        }
    }

    public override void Run(byte[] input)
    {
        if (input is not [var choice, var fragment, .. { Length: > 0 } bytes])
            return;

        switch ((Parser)(choice % ((int)Parser.PeerIdText + 1)))
        {
            case (Parser.ClientWire or Parser.ServerWire) and var parser:
                var side = parser == Parser.ClientWire ? Side.Client : Side.Server;
                var whole = Refusal(side, bytes, int.MaxValue);
                Require(whole == Refusal(side, bytes, 1 + fragment), "fragmentation changes nothing");
                break;
            case Parser.Payload:
                ReadPayload(bytes);
                break;
            case Parser.PrivateKey:
                ReadPrivateKey(bytes);
                break;
            case Parser.PeerIdText when PeerId.TryParse(Encoding.UTF8.GetString(bytes), out var id):
                Require(PeerId.Parse(id.ToString()) == id && PeerId.Parse(id.ToCid()) == id, "both text forms read back");
                break;
        }
    }

    private static CloseCode Refusal(Side side, byte[] wire, int fragment)
    {
        var inner = new ScriptedStream(wire, fragment);
        try
        {
            var starting = side == Side.Client
                ? AltsStream.ConnectAsync(inner, Protocol)
                : AltsStream.AcceptAsync(inner, Protocol);
            using var stream = starting.GetAwaiter().GetResult();
        }
        catch (AltsException error)
        {
            RequireFitToLog(error.Reason);
            return error.Reason.Code;
        }

        throw new InvalidOperationException("Fixed bytes finished a handshake with fresh keys.");
    }

    private static void ReadPayload(byte[] payload)
    {
        try
        {
            var peer = IdentityExchange.Verify(payload, StaticKey);
            using var key = IdentityKey.DecodePublic(peer.PublicKey.Span);
            Require(key.EncodePublic().AsSpan().SequenceEqual(peer.PublicKey.Span), "a key has one encoding");
        }
        catch (AltsException error)
        {
            RequireFitToLog(error.Reason);
        }
    }

    private static void ReadPrivateKey(byte[] encoded)
    {
        Libp2pIdentity identity;
        try
        {
            identity = Libp2pIdentity.Import(encoded);
        }
        catch (FormatException)
        {
            return;
        }

        var proven = IdentityExchange.Verify(IdentityExchange.Prove(identity, StaticKey, []), StaticKey);
        Require(proven.PeerId == identity.PeerId, "a key that loads can prove itself");
        Require(Libp2pIdentity.Import(identity.Export()).PeerId == identity.PeerId, "a key that loads can be saved");
    }
}
