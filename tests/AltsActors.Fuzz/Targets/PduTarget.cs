using System.Buffers.Binary;
using Akka.Actor;
using AltsActors.Protocols;
using AltsActors.Remote;
using Google.Protobuf;
using static AltsActors.Fuzz.AkkaProtobuf;

namespace AltsActors.Fuzz;

/// <summary>
/// The transport's readers. The first byte gives the record size; the rest is both a PDU stream and one ASSOCIATE.
/// </summary>
internal sealed class PduTarget : FuzzTarget
{
    private const int MaximumFrameSize = 300;
    private const int LongestPdu = MaximumFrameSize + 6;

    private readonly MessageParser _akkaParser = ParserOf("AkkaProtocolMessage");

    public override IEnumerable<byte[]> Seeds()
    {
        static byte[] Field(int number, params ReadOnlySpan<byte> value) =>
            [(byte)((number << 3) | 2), (byte)value.Length, .. value];
        byte[] origin = [.. Field(1, "system"u8), .. Field(2, "host"u8), 0x18, 0x90, 0x3F, .. Field(4, "akka.alts.tcp"u8)];
        var associate = Field(2, [0x08, 1, .. Field(2, [.. Field(1, origin), 0x11, .. new byte[8]])]);
        Require(AssociatePdu.ReadOrigin(associate).Port == 8080, "the seed is an ASSOCIATE");
        return
        [
            [0, .. associate],
            [2, (byte)associate.Length, 0, 0, 0, .. associate, 1, 0, 0, 0, 7],
            [9, .. BitConverter.GetBytes(LongestPdu), .. new byte[LongestPdu]],
        ];
    }

    public override void Run(byte[] input)
    {
        if (input is not [var recordSize, .. var bytes])
            return;

        var (expected, expectedEnd) = CutPlainly(bytes);
        foreach (var size in (int[])[1 + recordSize, int.MaxValue])
        {
            var (pdus, end) = Read(bytes.Chunk(size));
            Require(end == expectedEnd, "the stream ends for the reason that its bytes give");
            Require(
                pdus.Count == expected.Count && pdus.Zip(expected).All(pair => pair.First.Span.SequenceEqual(pair.Second)),
                "every PDU arrives whole, and stays so after later ones");
        }

        expected.Append(bytes).ToList().ForEach(CompareWithAkka);
    }

    private static (List<byte[]> Pdus, CloseCode? End) CutPlainly(ReadOnlySpan<byte> bytes)
    {
        List<byte[]> pdus = [];
        while (bytes.Length >= 4)
        {
            var length = BinaryPrimitives.ReadUInt32LittleEndian(bytes);
            if (length is 0 or > LongestPdu)
                return (pdus, length == 0 ? CloseCode.BadFrame : CloseCode.MessageTooLarge);
            if (length > bytes.Length - 4)
                break;
            pdus.Add(bytes.Slice(4, (int)length).ToArray());
            bytes = bytes[(4 + (int)length)..];
        }

        return (pdus, bytes.IsEmpty ? null : CloseCode.Truncated);
    }

    private static (List<ReadOnlyMemory<byte>> Pdus, CloseCode? End) Read(IEnumerable<byte[]> records)
    {
        List<ReadOnlyMemory<byte>> pdus = [];
        var reader = new PduReader(MaximumFrameSize, pdus.Add);
        try
        {
            foreach (var record in records)
                reader.Receive(record);
            return (pdus, reader.CheckEnd()?.Code);
        }
        catch (AltsException error)
        {
            RequireFitToLog(error.Reason);
            return (pdus, error.Reason.Code);
        }
    }

    private void CompareWithAkka(byte[] pdu)
    {
        Address claimed;
        IMessage akka;
        try
        {
            claimed = AssociatePdu.ReadOrigin(pdu);
            akka = _akkaParser.ParseFrom(pdu);
        }
        catch (AltsException error)
        {
            RequireFitToLog(error.Reason);
            return;
        }
        catch (InvalidProtocolBufferException error) when (error.StackTrace?.Contains(nameof(AssociatePdu)) == false)
        {
            // Akka refuses it, and so acts on no address.
            return;
        }

        var origin = At(akka, 2, 2, 1);
        var seen = new Address((string)At(origin, 4)!, (string)At(origin, 1)!, (string)At(origin, 2)!, (int)(uint)At(origin, 3)!);
        Require(At(akka, 1) is ByteString { IsEmpty: true } && (int)At(akka, 2, 1)! == 1, "Akka too sees a plain ASSOCIATE");
        Require(seen == claimed, "Akka sees the address that was checked");
    }
}
