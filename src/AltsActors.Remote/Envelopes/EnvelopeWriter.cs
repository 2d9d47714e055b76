using System.Buffers.Binary;
using System.Text;
using Akka.Actor;
using Akka.Remote;

namespace AltsActors.Remote;

/// <summary>A serialized message, with what is needed to send it another way or give it up.</summary>
internal readonly record struct Outgoing(
    object Message, IActorRef? Sender, RemoteActorRef Recipient, MessageKind Kind, byte[] Bytes);

/// <summary>Encodes the direct messages of one connection. Each must be sent, and in the order of encoding.</summary>
internal sealed class EnvelopeWriter(int maximumFrameSize)
{
    private const int SerializerLength = sizeof(int);
    private const int LongestVarint = 5;

    // By reference: comparing paths would cost what the tables save.
    private readonly SlotTable<IActorRef> _recipients = new(ReferenceEqualityComparer.Instance);
    private readonly SlotTable<IActorRef> _senders = new(ReferenceEqualityComparer.Instance);
    private readonly SlotTable<MessageKind> _kinds = new(comparer: null);

    /// <summary>False, with nothing changed, for a message that Akka would find too large.</summary>
    /// <param name="message">What to encode.</param>
    /// <param name="first">The PDU's first byte.</param>
    /// <param name="header">The start of the PDU, with its length prefix.</param>
    /// <param name="rest">The rest of it.</param>
    /// <param name="classicSize">The size that Akka would have given the message.</param>
    public bool TryEncode(in Outgoing message, byte first, out WriteHeader header, out byte[] rest, out long classicSize)
    {
        var local = message.Recipient.LocalAddressToUse;
        var recipient = Find(_recipients, message.Recipient, local);
        var sender = message.Sender?.Path is null ? default : Find(_senders, message.Sender, local);
        var kind = _kinds.TryFind(message.Kind, out var known) ? Part.Known(known) : Part.New(TextOf(message.Kind), keep: true);
        classicSize = MessagePdu.SizeOf(
            recipient.Length, sender.Length, message.Kind.Serializer, kind.Length - SerializerLength, message.Bytes.Length);
        (header, rest) = (default, message.Bytes);
        if (classicSize > maximumFrameSize)
            return false;

        var texts = (recipient.Text?.Length ?? 0) + (sender.Text?.Length ?? 0) + (kind.Text?.Length ?? 0);
        var longest = PduReader.PrefixLength + 1 + (6 * LongestVarint) + texts;
        var start = longest <= 512 ? stackalloc byte[longest] : new byte[longest];
        start[PduReader.PrefixLength] = first;
        var length = PduReader.PrefixLength + 1;
        length += Write(start[length..], recipient, _recipients, message.Recipient);
        length += Write(start[length..], sender, _senders, message.Sender!);
        length += Write(start[length..], kind, _kinds, message.Kind);
        BinaryPrimitives.WriteInt32LittleEndian(start, length - PduReader.PrefixLength + message.Bytes.Length);
        if (length <= WriteHeader.MaxLength)
            header = new WriteHeader(start[..length]);
        else
            rest = [.. start[..length], .. message.Bytes];
        return true;
    }

    private static Part Find(SlotTable<IActorRef> table, IActorRef actor, Address local)
    {
        if (table.TryFind(actor, out var known))
            return Part.Known(known);

        // An Ask's reference serves once, and would only push a useful one out.
        var path = actor.Path;
        var text = path.Address.HasGlobalScope ? path.ToSerializationFormat() : path.ToSerializationFormatWithAddress(local);
        return Part.New(Encoding.UTF8.GetBytes(text), keep: path is not { Depth: 2, Parent.Name: "temp" });
    }

    private static byte[] TextOf(MessageKind kind)
    {
        var text = new byte[SerializerLength + Encoding.UTF8.GetByteCount(kind.Manifest)];
        BinaryPrimitives.WriteInt32LittleEndian(text, kind.Serializer);
        Encoding.UTF8.GetBytes(kind.Manifest, text.AsSpan(SerializerLength));
        return text;
    }

    private static int Write<TKey>(Span<byte> target, in Part part, SlotTable<TKey> table, TKey key)
        where TKey : notnull
    {
        if (part.Text is not { } text)
            return WriteVarint(target, part.Code);

        var length = WriteVarint(target, part.Keep ? DirectFormat.Define(table.Add(key, text.Length)) : DirectFormat.Literal);
        length += WriteVarint(target[length..], (uint)text.Length);
        text.CopyTo(target[length..]);
        return length + text.Length;
    }

    private static int WriteVarint(Span<byte> target, uint value)
    {
        var length = 0;
        for (; value >= 0x80; value >>= 7)
            target[length++] = (byte)(value | 0x80);
        target[length] = (byte)value;
        return length + 1;
    }

    /// <summary>One of an envelope's three parts: a code that the peer knows, or a text. The default is an absent one.</summary>
    private readonly record struct Part(uint Code, int Length, byte[]? Text, bool Keep)
    {
        public static Part Known((int Slot, int Length) entry) => new(DirectFormat.Use(entry.Slot), entry.Length, null, false);

        public static Part New(byte[] text, bool keep) =>
            new(0, text.Length, text, keep && text.Length <= DirectFormat.LongestKept);
    }
}
