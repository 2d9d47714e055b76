using System.Buffers.Binary;
using Akka.Actor;
using AltsActors.Protocols;
using Google.Protobuf;

namespace AltsActors.Remote;

/// <summary>
/// Reads the address that a peer claims in Akka's ASSOCIATE PDU. Protobuf merges repeated fields, so any repeat is
/// refused: this reader and Akka's must never see different addresses.
/// </summary>
internal static class AssociatePdu
{
    private const byte ControlTag = 0x12;
    private const int MaxLength = 4096;
    private const ulong AssociateCommand = 1;

    public static bool IsControl(ReadOnlySpan<byte> pdu) => pdu is [ControlTag, ..];

    /// <exception cref="AltsException">It is not a plain ASSOCIATE.</exception>
    public static Address ReadOrigin(ReadOnlyMemory<byte> pdu)
    {
        if (pdu.Length > MaxLength)
            throw Malformed("is too long");

        try
        {
            var outer = new Fields(ByteString.CopyFrom(pdu.Span));
            var control = new Fields(outer.Bytes(2));
            if (outer.Has(1) || control.Number(1) != AssociateCommand)
                throw Malformed("is another command");

            var origin = new Fields(new Fields(control.Bytes(2)).Bytes(1));
            var (system, host, port, protocol) = (origin.Text(1), origin.Text(2), origin.Number(3), origin.Text(4));
            return port is > 0 and <= ushort.MaxValue
                ? new Address(protocol, system, host, (int)port)
                : throw Malformed("has an impossible port");
        }
        catch (InvalidProtocolBufferException)
        {
            throw Malformed("is not valid protobuf");
        }
    }

    /// <summary>The incarnation that an ASSOCIATE gives, or 0.</summary>
    public static int ReadUid(ReadOnlySpan<byte> pdu) =>
        BinaryPrimitives.TryReadInt32LittleEndian(ProtoFields.Find(ProtoFields.Find(ProtoFields.Find(pdu, 2), 2), 2), out var uid)
            ? uid
            : 0;

    private static AltsException Malformed(string how) =>
        new(CloseCode.WrongProtocol, $"The peer's first message must be Akka's ASSOCIATE, but it {how}.");

    /// <summary>The fields of one message, by number.</summary>
    private sealed class Fields
    {
        private readonly Dictionary<int, object?> _values = [];

        public Fields(ByteString message)
        {
            using var input = message.CreateCodedInput();
            while (input.ReadTag() is var tag and not 0)
            {
                object? value = WireFormat.GetTagWireType(tag) switch
                {
                    WireFormat.WireType.LengthDelimited => input.ReadBytes(),
                    WireFormat.WireType.Varint => input.ReadUInt64(),
                    WireFormat.WireType.Fixed64 => input.ReadSFixed64(),
                    WireFormat.WireType.Fixed32 => input.ReadSFixed32(),
                    _ => throw Malformed("has a field of an unknown kind"),
                };
                if (!_values.TryAdd(WireFormat.GetTagFieldNumber(tag), value))
                    throw Malformed("repeats a field");
            }
        }

        public bool Has(int field) => _values.ContainsKey(field);

        public ByteString Bytes(int field) =>
            _values.GetValueOrDefault(field) as ByteString ?? throw Malformed("lacks a field");

        public ulong Number(int field) => _values.GetValueOrDefault(field) as ulong? ?? throw Malformed("lacks a field");

        public string Text(int field) => Bytes(field).ToStringUtf8() is var text && NodeAddress.IsAddressPart(text)
            ? text
            : throw Malformed("has an address that is not short, plain ASCII");
    }
}
