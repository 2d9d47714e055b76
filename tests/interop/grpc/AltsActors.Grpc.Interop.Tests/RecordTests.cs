using System.Buffers.Binary;
using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using Akka.Actor;
using Akka.TestKit.Xunit2;

namespace AltsActors.Grpc.Interop.Tests;

/// <summary>grpc-go's record connection against the connection actor. Each end sends one number in each frame.</summary>
public sealed class RecordTests() : TestKit("akka.test.single-expect-default = 60s")
{
    private const int Frames = 70_000;
    private const int FrameSize = 24 + sizeof(int);

    [Theory]
    [InlineData(Side.Client, "ALTSRP_GCM_AES128_REKEY")]
    [InlineData(Side.Server, "ALTSRP_GCM_AES128_REKEY")]
    [InlineData(Side.Client, "ALTSRP_GCM_AES128")]
    [InlineData(Side.Server, "ALTSRP_GCM_AES128")]
    public async Task Both_directions_run_past_frame_65536(Side ourSide, string cipher)
    {
        var records = new RecordProtocolRegistry().Get(cipher);
        var key = RandomNumberGenerator.GetBytes(records.KeyLength);
        var numbers = new byte[Frames * sizeof(int)];
        for (var number = 0; number < Frames; number++)
            BinaryPrimitives.WriteInt32LittleEndian(numbers.AsSpan(number * sizeof(int)), number);

        var frames = Frames.ToString(CultureInfo.InvariantCulture);
        using var go = await JoinAsync(ourSide, new AgreedKey(records, key), [cipher, Convert.ToHexString(key), frames]);
        await ExpectMsgAsync<Alts.Connected>();
        var connection = LastSender;
        connection.Tell(new Alts.Register(TestActor));
        connection.Tell(new Alts.Write(numbers));

        var received = new List<byte>();
        while (received.Count < numbers.Length)
            received.AddRange((await ExpectMsgAsync<Alts.Received>()).Data.Span);
        Assert.Equal(numbers, received.ToArray());
        Assert.Equal([$"frames {frames}"], (await go.FinishAsync()).Lines);
        Assert.Equal(CloseCode.PeerClosed, (await ExpectMsgAsync<Alts.Closed>()).Reason.Code);
    }

    private async Task<PeerProcess> JoinAsync(Side ourSide, ConnectionProtocol protocol, string[] settings)
    {
        if (ourSide == Side.Server)
        {
            Sys.AltsManager().Tell(new Alts.Bind(TestActor, Loopback.AnyPort, protocol), TestActor);
            return Peer.Start(
                "GO", ["records", "client", .. settings, (await ExpectMsgAsync<Alts.Bound>()).LocalAddress.ToString()]);
        }

        var go = Peer.Start("GO", ["records", "server", .. settings]);
        Sys.AltsManager().Tell(new Alts.Connect(IPEndPoint.Parse(await go.ListeningAsync()), protocol), TestActor);
        return go;
    }

    private sealed class AgreedKey(RecordProtocol records, byte[] key) : ConnectionProtocol
    {
        public override string Name => "agreed-key";

        public override bool AuthenticatesPeer => false;

        public override Handshake CreateHandshake(HandshakeContext context) =>
            new Finished(records.CreateSession(context.Side, key, new PeerContext(), maxFrameSize: FrameSize));
    }

    private sealed class Finished(Session session) : Handshake
    {
        public override ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken) =>
            new(HandshakeStep.Complete(session));
    }
}
