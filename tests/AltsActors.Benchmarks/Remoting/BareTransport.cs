using System.Buffers;
using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;
using Akka.Actor;
using Akka.Configuration;
using Akka.Remote.Transport;
using AltsActors.Remote;
using AltsActors.TestSupport;
using Google.Protobuf;

namespace AltsActors.Benchmarks;

/// <summary>A socket with no actors, no encryption and no limits: roughly the most that Akka.Remote itself allows.</summary>
internal sealed class BareTransport : Transport
{
    private Address _address = Address.AllSystems;

    public BareTransport(ActorSystem system, Config config) =>
        (System, Config, SchemeIdentifier, MaximumPayloadBytes) = (system, config, "bare", 128_000);

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen()
    {
        var listener = new TcpListener(Loopback.AnyPort);
        listener.Start();
        _address = new Address(SchemeIdentifier, System.Name, "127.0.0.1", ((IPEndPoint)listener.LocalEndpoint).Port);
        var acceptor = new TaskCompletionSource<IAssociationEventListener>(TaskCreationOptions.RunContinuationsAsynchronously);
        _ = Task.Run(async () =>
        {
            var akka = await acceptor.Task;
            while (true)
                akka.Notify(
                    new InboundAssociation(new Handle(await listener.AcceptSocketAsync(), _address, _address.WithPort(1))));
        });
        return Task.FromResult((_address, acceptor));
    }

    public override bool IsResponsibleFor(Address remote) => true;

    public override async Task<AssociationHandle> Associate(Address remoteAddress)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(IPAddress.Loopback, remoteAddress.Port!.Value);
        return new Handle(socket, _address, remoteAddress);
    }

    public override Task<bool> Shutdown() => Task.FromResult(true);

    private sealed class Handle : AssociationHandle
    {
        private const int BufferSize = 256 * 1024;

        private readonly Socket _socket;
        private readonly Channel<ByteString> _writes = Channel.CreateUnbounded<ByteString>(new() { SingleReader = true });

        public Handle(Socket socket, Address local, Address remote)
            : base(local, remote)
        {
            _socket = socket;
            socket.NoDelay = true;
            _ = Task.Run(SendAsync);
            _ = Task.Run(ReceiveAsync);
        }

        public override bool Write(ByteString payload) => _writes.Writer.TryWrite(payload);

        [Obsolete("Akka still calls this one.")]
        public override void Disassociate() => _socket.Dispose();

        private async Task SendAsync()
        {
            var batch = new ArrayBufferWriter<byte>(2 * BufferSize);
            while (await _writes.Reader.WaitToReadAsync())
            {
                while (batch.WrittenCount < BufferSize && _writes.Reader.TryRead(out var payload))
                {
                    BinaryPrimitives.WriteInt32LittleEndian(batch.GetSpan(sizeof(int)), payload.Length);
                    batch.Advance(sizeof(int));
                    batch.Write(payload.Span);
                }

                await _socket.SendAsync(batch.WrittenMemory);
                batch.ResetWrittenCount();
            }
        }

        private async Task ReceiveAsync()
        {
            var reader = await ReadHandlerSource.Task.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            var buffer = new byte[BufferSize];

            // A PDU that lies whole in the read buffer must be copied out; one that spans reads has an array of its own.
            var pdus = new PduReader(128_000, pdu => reader.Notify(new InboundPayload(
                pdu.Span.Overlaps(buffer) ? ByteString.CopyFrom(pdu.Span) : UnsafeByteOperations.UnsafeWrap(pdu))));
            while (await _socket.ReceiveAsync(buffer.AsMemory()) is var count and > 0)
                pdus.Receive(buffer.AsMemory(0, count));
        }
    }
}
