using System.Buffers.Binary;
using System.Text;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>An actor as a peer names it.</summary>
internal sealed class NamedActor(string path, bool isKept)
{
    public string Path => path;

    /// <summary>True if the name stays in a table, so that it is worth remembering what it resolved to.</summary>
    public bool IsKept => isKept;

    /// <summary>Set once the name is known to mean this actor for good.</summary>
    public IInternalActorRef? Resolved { get; set; }
}

/// <summary>A received message that nothing has deserialized yet. Its bytes last only as long as its PDU.</summary>
internal readonly ref struct Envelope(NamedActor recipient, NamedActor? sender, MessageKind kind, ReadOnlySpan<byte> bytes)
{
    public NamedActor Recipient { get; } = recipient;

    public NamedActor? Sender { get; } = sender;

    public MessageKind Kind { get; } = kind;

    public ReadOnlySpan<byte> Bytes { get; } = bytes;
}

/// <summary>Decodes the direct messages of one connection, in their order, and holds the tables that the peer fills.</summary>
internal sealed class EnvelopeReader
{
    private readonly List<NamedActor> _recipients = [];
    private readonly List<NamedActor> _senders = [];
    private readonly List<Kind> _kinds = [];

    private delegate T Parser<out T>(ReadOnlySpan<byte> text, bool isKept);

    /// <exception cref="AltsException">It is malformed, or names a slot that holds nothing.</exception>
    public Envelope Read(ReadOnlySpan<byte> pdu)
    {
        var rest = pdu[1..];
        var recipient = ReadPart(ref rest, _recipients, ParseActor) ?? throw Bad("has no recipient");
        var sender = ReadPart(ref rest, _senders, ParseActor);
        var kind = ReadPart(ref rest, _kinds, ParseKind) ?? throw Bad("has no serializer");
        return new Envelope(recipient, sender, kind.Value, rest);
    }

    public static AltsException Bad(string fault) => new(new CloseReason(CloseCode.BadFrame, $"A direct message {fault}.")
    {
        Remedy = "The record was authentic, so the peer's software is at fault. Report it, with both versions.",
    });

    private static NamedActor ParseActor(ReadOnlySpan<byte> text, bool isKept) => new(Encoding.UTF8.GetString(text), isKept);

    private static Kind ParseKind(ReadOnlySpan<byte> text, bool isKept) =>
        BinaryPrimitives.TryReadInt32LittleEndian(text, out var id)
        ? new(new MessageKind(id, Encoding.UTF8.GetString(text[sizeof(int)..])))
        : throw Bad("has a serializer id that is cut short");

    private static T? ReadPart<T>(ref ReadOnlySpan<byte> rest, List<T> table, Parser<T> parse)
        where T : class
    {
        var code = ReadNumber(ref rest);
        if (code == DirectFormat.Absent)
            return null;

        var slot = (code / 2) - 1;
        if (code % 2 == 0)
            return slot < table.Count ? table[slot] : throw Bad($"uses slot {slot} of a table that holds {table.Count}");

        var length = ReadNumber(ref rest);
        var isKept = code != DirectFormat.Literal;
        if (length > rest.Length || (isKept && length > DirectFormat.LongestKept))
            throw Bad($"has a name of {length} bytes, which is too long");
        if (isKept && (slot > table.Count || slot >= DirectFormat.Slots))
            throw Bad($"fills slot {slot} of a table that holds {table.Count} of {DirectFormat.Slots}");

        var part = parse(rest[..length], isKept);
        rest = rest[length..];
        if (isKept && slot == table.Count)
            table.Add(part);
        else if (isKept)
            table[slot] = part;
        return part;
    }

    private static int ReadNumber(ref ReadOnlySpan<byte> rest) =>
        ProtoFields.TryReadVarint(ref rest, out var value) && value <= int.MaxValue
            ? (int)value
            : throw Bad("has a number that is cut short or too large");

    private sealed record Kind(MessageKind Value);
}
