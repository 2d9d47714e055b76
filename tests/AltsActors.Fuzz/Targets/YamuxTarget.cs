using System.Buffers;
using System.Text;
using AltsActors.Libp2p;
using AltsActors.Protocols;

namespace AltsActors.Fuzz;

/// <summary>
/// A yamux session. One byte chooses the role, and one the fragment size. Then come steps of two bytes, an action and its
/// argument. A peer's bytes follow the step that receives them.
/// </summary>
internal sealed class YamuxTarget : FuzzTarget
{
    private enum Step : byte
    {
        Receive,
        ReceiveZeros,
        ReceiveOpenings,
        Open,
        Read,
        Select,
        Write,
        Finish,
        Reset,
        Release,
        Ping,
        Leave,
    }

    public override IEnumerable<byte[]> Seeds()
    {
        byte[] proposals = [.. "\u0013/multistream/1.0.0\n\u0003/x\n\u0011/ipfs/ping/1.0.0\n"u8];
        yield return
        [
            0, 3, .. Receive($"0000000100000001{proposals.Length:x8}{Convert.ToHexString(proposals)}"), (byte)Step.Select, 0,
            (byte)Step.Write, 0, .. Receive("000100040000000100000010"), (byte)Step.Release, 0, (byte)Step.Leave, 0,
        ];
        yield return
        [
            1, 200, (byte)Step.Open, 0, .. Receive("000000020000000100040000"), (byte)Step.ReceiveZeros, 128,
            (byte)Step.Read, 128, (byte)Step.Finish, 0, (byte)Step.Reset, 0, (byte)Step.Ping, 0,
            .. Receive("000200020000000000000001000200010000000000000007000300000000000000000000"),
        ];
        yield return [0, 9, (byte)Step.ReceiveOpenings, 145, (byte)Step.Release, 7, (byte)Step.ReceiveOpenings, 1];

        static byte[] Receive(string hex) => [(byte)Step.Receive, (byte)(hex.Length / 2), .. Convert.FromHexString(hex)];
    }

    public override void Run(byte[] input)
    {
        if (input is not [var role, var fragment, .. { Length: <= 2048 } steps])
            return;

        var side = role % 2 == 0 ? Side.Server : Side.Client;
        var whole = new Player(side, int.MaxValue).Play(steps);
        Require(whole == new Player(side, 1 + fragment).Play(steps), "fragmentation changes nothing");
    }

    private sealed class Player(Side side, int fragment)
    {
        private static readonly byte[] Zeros = new byte[2 * YamuxHeader.Window];
        private static readonly byte[] Scratch = new byte[2 * YamuxHeader.Window];

        private readonly YamuxSession _session = new(side, ArrayPool<byte>.Shared);
        private readonly List<YamuxStream> _streams = [];
        private readonly StringBuilder _story = new();
        private uint _nextOpening = side == Side.Server ? 1001u : 1002u;

        public string Play(ReadOnlySpan<byte> steps)
        {
            while (steps is [var action, var argument, ..])
            {
                var step = (Step)(action % ((int)Step.Leave + 1));
                var bytes = steps.Slice(2, step == Step.Receive ? Math.Min(argument, steps.Length - 2) : 0);
                steps = steps[(2 + bytes.Length)..];
                try
                {
                    Take(step, argument, bytes);
                }
                catch (AltsException error)
                {
                    Note(error.Reason);
                }

                while (_session.TakeArrival() is { } arrival)
                    _streams.Add(arrival);
                var inbound = _streams.Count(stream => uint.IsOddInteger(stream.Id) == (side == Side.Server));
                Require(inbound <= YamuxSession.MaxInboundStreams, "the peer's streams are bounded");
                CheckOutput();
            }

            _session.ReceiveEnd();
            Note(_session.Ending!);
            _streams.ForEach(Drain);
            return _story.ToString();
        }

        private void Take(Step step, byte argument, ReadOnlySpan<byte> bytes)
        {
            var stream = _streams.Count > 0 ? _streams[argument % _streams.Count] : null;
            switch (step)
            {
                case Step.Receive:
                    Feed(bytes);
                    break;
                case Step.ReceiveZeros:
                    Feed(Zeros.AsSpan(0, argument * 2048));
                    break;
                case Step.ReceiveOpenings:
                    for (var count = 0; count < 2 * argument; count++, _nextOpening += 2)
                        Feed(Convert.FromHexString($"00010001{_nextOpening:x8}00000000"));
                    break;
                case Step.Open:
                    _streams.Add(_session.Open());
                    break;
                case Step.Read:
                    _story.Append(stream?.Read(Scratch.AsSpan(0, 1 + (argument * 1024))));
                    break;
                case Step.Select when stream?.Read(Scratch) is { } count:
                    using (var text = new ByteQueue(ArrayPool<byte>.Shared))
                    {
                        text.Append(Scratch.AsSpan(0, count));
                        var selection = new MultistreamSelect(argument % 2 == 0 ? Side.Server : Side.Client, NodeServices.Ping);
                        _story.Append(selection.Advance(text, new ArrayBufferWriter<byte>()));
                    }

                    break;
                case Step.Write when stream is { HasFinished: false }:
                    _story.Append(stream.Write(Zeros));
                    break;
                case Step.Finish:
                    stream?.Finish();
                    break;
                case Step.Reset:
                    stream?.Reset(new CloseReason(CloseCode.Closed, "Reset."));
                    break;
                case Step.Release when stream is not null:
                    _streams.Remove(stream);
                    _session.Release(stream);
                    break;
                case Step.Ping:
                    _session.Ping();
                    break;
                case Step.Leave:
                    _session.Leave(new CloseReason(CloseCode.Closed, "Left."));
                    break;
            }
        }

        private void Feed(ReadOnlySpan<byte> bytes)
        {
            var before = _session.Output.Length;
            for (var rest = bytes; !rest.IsEmpty; rest = rest[Math.Min(fragment, rest.Length)..])
                _session.Receive(rest[..Math.Min(fragment, rest.Length)]);
            Require(_session.Output.Length - before <= bytes.Length + (2 * YamuxHeader.Length), "answers are not amplified");
        }

        private void CheckOutput()
        {
            var output = Scratch.AsSpan(0, _session.Output.MoveTo(Scratch));
            while (!output.IsEmpty)
            {
                var header = YamuxHeader.Read(output);
                _story.Append(Convert.ToHexString(output[..YamuxHeader.Length]));
                output = output[(YamuxHeader.Length + header.BodyLength)..];
            }
        }

        private void Drain(YamuxStream stream)
        {
            try
            {
                var count = stream.Read(Scratch);
                Require(count <= YamuxHeader.Window, "no read waits after the end, and no stream holds more than a window");
                _story.Append(count).Append(stream.Read(Scratch));
            }
            catch (AltsException error)
            {
                Note(error.Reason);
            }
        }

        private void Note(CloseReason reason)
        {
            if (reason.IsError)
                RequireFitToLog(reason);
            _story.Append(reason.Detail);
        }
    }
}
