using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Fuzz;

/// <summary>
/// The record layer. Three bytes choose the protocol, the fragment size and the read size. The rest is a script of
/// two-byte steps that seal real frames and damage the wire.
/// </summary>
internal sealed class FramesTarget : FuzzTarget
{
    private const int MaxSteps = 64;

    private static readonly RecordProtocol[] Protocols =
        [RecordProtocol.Aes128GcmRekey, RecordProtocol.Aes128Gcm, RecordProtocol.IntegrityOnly];

    private enum Step
    {
        Seal,
        SealLong,
        Drop,
        Repeat,
        Flip,
        Cut,
        Raw,
    }

    public override IEnumerable<byte[]> Seeds() =>
    [
        [0, 0, 0, (byte)Step.Seal, 3, (byte)Step.Seal, 0, (byte)Step.Seal, 200],
        [1, 200, 255, (byte)Step.SealLong, 20, (byte)Step.Seal, 1, (byte)Step.Repeat, 0],
        [2, 3, 9, (byte)Step.Seal, 9, (byte)Step.Raw, 24, 20, 0, 0, 0, 6, 0, 0, 0, .. new byte[16]],
        [0, 9, 1, (byte)Step.Raw, 24, .. HandshakeFrame.Alert(CloseCode.BadHandshake)],
    ];

    public override void Run(byte[] input)
    {
        if (input is not [var choice, var fragment, var read, .. var script])
            return;

        var protocol = Protocols[choice % Protocols.Length];
        var key = new byte[protocol.KeyLength];
        var (wire, genuine) = Play(script, protocol, key);

        List<byte> expected = [];
        var intact = 0;
        foreach (var (frame, payload) in genuine)
        {
            if (!wire.AsSpan(intact).StartsWith(frame))
                break;
            intact += frame.Length;
            expected.AddRange(payload);
        }

        var whole = Read(new ScriptedStream(wire, int.MaxValue), protocol, key, 1 << 16);
        var pieces = Read(new ScriptedStream(wire, 1 + fragment, 1 + (fragment * fragment)), protocol, key, read * read);
        Require(whole.Data.SequenceEqual(expected), "exactly the frames before the first damage are delivered");
        Require(whole.End is null == (intact == wire.Length), "the end is clean only if nothing was damaged");
        Require(pieces.Data.SequenceEqual(expected) && pieces.End == whole.End, "fragmentation changes nothing");
    }

    private static (byte[] Wire, List<(byte[] Frame, byte[] Payload)> Genuine) Play(
        ReadOnlySpan<byte> script, RecordProtocol protocol, byte[] key)
    {
        using var crypter = protocol.CreateCrypter(key, Side.Client);
        List<(byte[] Frame, byte[] Payload)> genuine = [];
        List<byte> wire = [];
        for (var steps = 0; steps < MaxSteps && script.Length >= 2; steps++)
        {
            var (step, size) = ((Step)(script[0] % ((int)Step.Raw + 1)), (int)script[1]);
            var bit = (byte)(1 << (script[0] >> 5));
            script = script[2..];
            switch (step)
            {
                case Step.Seal or Step.SealLong or Step.Drop:
                    var payload = new byte[step == Step.SealLong ? size * 67 : size];
                    new Random(steps).NextBytes(payload);
                    var frame = new byte[AltsFrame.HeaderLength + payload.Length + crypter.Overhead];
                    AltsFrame.WriteHeader(
                        frame, crypter.Seal(payload, frame.AsSpan(AltsFrame.HeaderLength)), AltsFrame.RecordType);
                    genuine.Add((frame, payload));
                    wire.AddRange(step == Step.Drop ? [] : frame);
                    break;
                case Step.Repeat when genuine.Count > 0:
                    wire.AddRange(genuine[size % genuine.Count].Frame);
                    break;
                case Step.Flip when size < wire.Count:
                    wire[^(size + 1)] ^= bit;
                    break;
                case Step.Cut when size <= wire.Count:
                    wire.RemoveRange(wire.Count - size, size);
                    break;
                case Step.Raw when size <= script.Length:
                    wire.AddRange(script[..size]);
                    script = script[size..];
                    break;
            }
        }

        return ([.. wire], genuine);
    }

    /// <summary>A read size of zero reads whole records.</summary>
    private static (List<byte> Data, CloseCode? End) Read(Stream wire, RecordProtocol protocol, byte[] key, int readSize)
    {
        using var stream = AltsStream.FromKey(wire, Side.Server, protocol.Name, key);
        var buffer = new byte[readSize];
        ReadOnlyMemory<byte> Next() => readSize == 0
            ? stream.ReadRecordAsync().AsTask().GetAwaiter().GetResult()?.Data ?? default
            : buffer.AsMemory(0, stream.Read(buffer, 0, readSize));

        List<byte> data = [];
        CloseReason? ReadToEnd()
        {
            try
            {
                while (Next() is { IsEmpty: false } more)
                    data.AddRange(more.Span);
                return null;
            }
            catch (AltsException error)
            {
                RequireFitToLog(error.Reason);
                return error.Reason;
            }
        }

        var end = ReadToEnd();
        Require(ReadToEnd() == end, "the end is final");
        return (data, end?.Code);
    }
}
