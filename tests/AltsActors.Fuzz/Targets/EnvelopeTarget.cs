using System.Buffers.Binary;
using System.Text;
using AltsActors.Protocols;
using AltsActors.Remote;
using Google.Protobuf;

namespace AltsActors.Fuzz;

/// <summary>The direct path's reader, beside a plain model of its tables. The input is PDUs, each after a length byte.</summary>
internal sealed class EnvelopeTarget : FuzzTarget
{
    public override IEnumerable<byte[]> Seeds()
    {
        static byte[] Pdu(params ReadOnlySpan<byte> parts) => [(byte)(parts.Length + 1), DirectFormat.Plain, .. parts];
        var defining = Pdu([3, 2, .. "/a"u8, 3, 2, .. "/b"u8, 3, 5, 17, 0, 0, 0, .. "S"u8, .. "one"u8]);
        return [[.. defining, .. Pdu([2, 2, 2, .. "two"u8])], [.. defining, .. Pdu([5, 2, .. "/c"u8, 1, 2, .. "/d"u8, 2])]];
    }

    public override void Run(byte[] input)
    {
        var reader = new EnvelopeReader();
        Dictionary<ulong, byte[]>[] tables = [[], [], []];
        for (var rest = input.AsSpan(); rest is [> 0 and var length, ..] && length < rest.Length; rest = rest[(1 + length)..])
        {
            var pdu = rest.Slice(1, length);
            Envelope envelope;
            try
            {
                envelope = reader.Read(pdu);
            }
            catch (AltsException error)
            {
                RequireFitToLog(error.Reason);
                return;
            }

            using var model = new CodedInputStream(pdu[1..].ToArray());
            var (recipient, sender, kind) = (Part(model, tables[0]), Part(model, tables[1]), Part(model, tables[2]));
            Require(envelope.Recipient.Path == TextOf(recipient) && envelope.Sender?.Path == TextOf(sender), "the names agree");
            Require(
                envelope.Kind == new MessageKind(BinaryPrimitives.ReadInt32LittleEndian(kind), TextOf(kind![4..])!),
                "the kinds agree");
            Require(envelope.Bytes.SequenceEqual(pdu[(1 + (int)model.Position)..]), "the rest is the message");
            Require(tables.All(table => table.Keys.All(slot => slot < (ulong)table.Count)), "a table grows by one slot at most");
        }
    }

    private static string? TextOf(byte[]? bytes) => bytes is null ? null : Encoding.UTF8.GetString(bytes);

    private static byte[]? Part(CodedInputStream input, Dictionary<ulong, byte[]> table) => input.ReadUInt64() switch
    {
        0 => null,
        1 => input.ReadBytes().ToByteArray(),
        var code when code % 2 == 0 => table[(code / 2) - 1],
        var code => table[(code / 2) - 1] = input.ReadBytes().ToByteArray(),
    };
}
