using AltsActors.MtProto;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Fuzz;

/// <summary>
/// Transport detection and framing. One byte chooses the role and transport, and one the fragment size. The rest is the wire,
/// which is read whole, in fragments, and again under obfuscation.
/// </summary>
internal sealed class MtProtoTarget : FuzzTarget
{
    private const int Limit = 4096;
    private static readonly MtProtoSecret Secret = MtProtoSecret.Parse(new string('7', 32));
    private static readonly RandomFill FixedDraw = draw => draw.Fill(1);

    public override IEnumerable<byte[]> Seeds()
    {
        foreach (var transport in Enum.GetValues<MtProtoTransport>())
        {
            foreach (var writer in Enum.GetValues<Side>())
            {
                using var session = PacketSession.Create(writer, transport, null, null, new(), FixedDraw, []);
                (int Length, RecordSignal? Signal)[] writes =
                [
                    (20, null), (4, QuickAckRequest.Instance), (508, null),
                    (0, new QuickAck(0x81020304)), (0, new TransportError(-404)),
                ];
                List<byte> wire = [.. writer == Side.Client ? Openings.PlainTag(transport) : []];
                var frame = new byte[Limit];
                foreach (var (length, signal) in writes)
                {
                    if (session.Sealer.CheckWrite(new byte[length], signal) is null)
                        wire.AddRange(frame.AsSpan(0, session.Sealer.Seal(new byte[length], signal, frame)));
                }

                yield return [(byte)(((int)transport << 1) | (writer == Side.Client ? 1 : 0)), 2, .. wire];
            }
        }

        yield return [1, 9, .. ObfuscationHeader.Create(MtProtoTransport.Abridged, null, null, FixedDraw).Header, 1, 2, 3];
    }

    public override void Run(byte[] input)
    {
        if (input is not [var mode, var fragment, .. { Length: > 0 } wire])
            return;

        var (side, transport) = ((Side)(mode & 1), (MtProtoTransport)((mode >> 1) & 3));
        var options = side == Side.Client ? new MtProtoOptions { Transport = transport, Obfuscated = false } : new();
        var whole = Read(side, options, wire, int.MaxValue);
        Require(Read(side, options, wire, 1 + fragment) == whole, "fragmentation changes nothing");

        if ((side == Side.Client ? transport : Openings.FindPlain(wire)) is not { } spoken || spoken == MtProtoTransport.Full)
            return;

        var (header, ciphers) = ObfuscationHeader.Create(spoken, 2, Secret, FixedDraw);
        using (ciphers)
        {
            var frames = side == Side.Client ? wire : wire[Openings.PlainTag(spoken).Length..];
            (side == Side.Client ? ciphers!.Receive : ciphers!.Send).Apply(frames);
            byte[] hidden = side == Side.Client ? frames : [.. header, .. frames];
            var withSecret = new MtProtoOptions { Transport = spoken, Secret = Secret };
            Require(Read(side, withSecret, hidden, 1 + fragment) == whole, "obfuscation changes nothing");
        }
    }

    private static string Read(Side side, MtProtoOptions options, byte[] wire, int fragment)
    {
        var protocol = new MtProtoProtocol(options with { MaxPacketLength = Limit }) { Random = FixedDraw };
        var inner = new ScriptedStream(wire, fragment);
        List<string> outcome = [];
        try
        {
            var starting = side == Side.Client
                ? AltsStream.ConnectAsync(inner, protocol)
                : AltsStream.AcceptAsync(inner, protocol);
            using var stream = starting.GetAwaiter().GetResult();
            while (stream.ReadRecordAsync().AsTask().GetAwaiter().GetResult() is { } record)
            {
                Require(record.Data.Length <= Limit && record.Data.Length % 4 == 0, "a packet is whole words within the limit");
                Require(record.Data.IsEmpty == (record.Signal is QuickAck or TransportError), "only answers come alone");
                outcome.Add($"{Convert.ToHexString(record.Data.Span)} {record.Signal}");
            }
        }
        catch (AltsException error)
        {
            RequireFitToLog(error.Reason);
            outcome.Add(error.Message);
        }

        return string.Join('\n', outcome);
    }
}
