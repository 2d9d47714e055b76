using System.Buffers;
using System.Text;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>Agrees on <c>/noise</c>. Each message is a varint length and a line of text.</summary>
internal sealed class MultistreamSelect(Side side)
{
    public const int MaxMessageLength = 1024;
    public const int MaxProposals = 16;

    private bool _sentOpening;
    private bool _sawOpening;
    private int _proposals;

    private static ReadOnlySpan<byte> Opening => "\u0013/multistream/1.0.0\n"u8;

    private static ReadOnlySpan<byte> Noise => "\u0007/noise\n"u8;

    private static ReadOnlySpan<byte> NotAvailable => "\u0003na\n"u8;

    /// <summary>True once both ends have agreed. What then remains of the input belongs to Noise.</summary>
    public bool Advance(PendingInput input, IBufferWriter<byte> output)
    {
        if (!_sentOpening)
        {
            _sentOpening = true;
            output.Write(Opening);
            if (side == Side.Client)
                output.Write(Noise);
        }

        _sawOpening = _sawOpening || TryTakeOpening(input);
        while (_sawOpening && TryTakeMessage(input, out var message))
        {
            if (message.SequenceEqual(Noise))
            {
                if (side == Side.Server)
                    output.Write(Noise);
                return true;
            }

            if (side == Side.Client)
            {
                throw message.SequenceEqual(NotAvailable)
                    ? NoNoise("The server does not offer /noise.")
                    : new AltsException(CloseCode.BadHandshake, $"The server answered /noise with \"{Show(message)}\".");
            }

            if (++_proposals == MaxProposals)
                throw NoNoise($"The client made {MaxProposals} proposals without /noise; the last was \"{Show(message)}\".");
            output.Write(NotAvailable);
        }

        return false;
    }

    private static bool TryTakeOpening(PendingInput input)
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

    /// <summary>Takes a whole message, with its length.</summary>
    private static bool TryTakeMessage(PendingInput input, out ReadOnlySpan<byte> message)
    {
        message = default;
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

        message = input.Take(prefix + length);
        return message[^1] == '\n'
            ? true
            : throw new AltsException(CloseCode.BadHandshake, "A multistream-select message does not end in a newline.");
    }

    private static AltsException NoNoise(string detail) =>
        new(new CloseReason(CloseCode.NoCommonProtocol, detail) { Remedy = "Enable Noise on the peer." });

    private static string Show(ReadOnlySpan<byte> bytes) =>
        PeerText.Escape(Encoding.Latin1.GetString(bytes[..Math.Min(bytes.Length, 40)]));
}
