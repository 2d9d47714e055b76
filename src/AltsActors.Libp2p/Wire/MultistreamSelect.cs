using System.Buffers;
using System.Text;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>Agrees on the protocol of a connection or a stream. Each message is a varint length and a line of text.</summary>
/// <param name="side">The client proposes, and the server answers.</param>
/// <param name="protocols">The one that a client proposes, or those that a server takes.</param>
internal sealed class MultistreamSelect(Side side, params IReadOnlyList<string> protocols)
{
    public const int MaxMessageLength = 1024;
    public const int MaxProposals = 16;

    private const string NotAvailable = "na";

    private bool _sentOpening;
    private bool _sawOpening;
    private int _proposals;

    private static ReadOnlySpan<byte> Opening => "\u0013/multistream/1.0.0\n"u8;

    /// <summary>The protocol, once both ends have agreed. What then remains of the input belongs to it.</summary>
    public string? Advance(ByteQueue input, IBufferWriter<byte> output)
    {
        if (!_sentOpening)
        {
            _sentOpening = true;
            output.Write(Opening);
            if (side == Side.Client)
                Write(protocols[0], output);
        }

        _sawOpening = _sawOpening || TryTakeOpening(input);
        while (_sawOpening && TryTakeLine(input, out var bytes))
        {
            var line = Encoding.Latin1.GetString(bytes);
            if (protocols.Contains(line))
            {
                if (side == Side.Server)
                    Write(line, output);
                return line;
            }

            if (side == Side.Client)
            {
                throw line == NotAvailable
                    ? Unavailable($"The peer does not offer {Wanted()}.")
                    : new AltsException(CloseCode.BadHandshake, $"The peer answered {Wanted()} with \"{Show(bytes)}\".");
            }

            if (++_proposals == MaxProposals)
                throw Unavailable($"The peer made {MaxProposals} proposals without {Wanted()}; the last was \"{Show(bytes)}\".");
            Write(NotAvailable, output);
        }

        return null;
    }

    private static void Write(string line, IBufferWriter<byte> output)
    {
        var length = line.Length + 1;
        output.Write(length < 0x80 ? [(byte)length] : [(byte)(length | 0x80), (byte)(length >> 7)]);
        Encoding.Latin1.GetBytes(line + "\n", output);
    }

    private static bool TryTakeOpening(ByteQueue input)
    {
        var matching = input.Span.CommonPrefixLength(Opening);
        if (matching == Opening.Length)
        {
            input.Take(matching);
            return true;
        }

        return matching == input.Span.Length
            ? false
            : throw new AltsException(
                CloseCode.WrongProtocol, $"The peer opened with \"{Show(input.Span)}\", not libp2p's /multistream/1.0.0.");
    }

    /// <summary>Takes a whole message, and gives its text.</summary>
    private static bool TryTakeLine(ByteQueue input, out ReadOnlySpan<byte> line)
    {
        line = default;
        var start = input.Span;
        if (start is [] or [>= 0x80])
            return false;

        var (prefix, length) = start[0] < 0x80 ? (1, start[0]) : (2, (start[0] & 0x7f) | (start[1] << 7));
        if (length is 0 or > MaxMessageLength || (prefix == 2 && start[1] == 0))
        {
            throw new AltsException(
                CloseCode.BadHandshake, $"A multistream-select length is not the shortest varint of 1 to {MaxMessageLength}.");
        }

        if (start.Length < prefix + length)
            return false;

        line = input.Take(prefix + length)[prefix..^1];
        return start[prefix + length - 1] == '\n'
            ? true
            : throw new AltsException(CloseCode.BadHandshake, "A multistream-select message does not end in a newline.");
    }

    private static string Show(ReadOnlySpan<byte> bytes) =>
        PeerText.Escape(Encoding.Latin1.GetString(bytes[..Math.Min(bytes.Length, 40)]));

    private string Wanted() => PeerText.Escape(string.Join(" or ", protocols));

    private AltsException Unavailable(string detail) =>
        new(new CloseReason(CloseCode.NoCommonProtocol, detail) { Remedy = $"Enable {Wanted()} on the peer." });
}
