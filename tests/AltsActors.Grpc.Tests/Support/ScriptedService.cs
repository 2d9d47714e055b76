using System.Collections.Concurrent;
using System.Threading.Channels;
using AltsActors.Grpc.Wire;
using Google.Protobuf;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;

namespace AltsActors.Grpc.Tests;

/// <summary>A handshaker service that says what a test tells it to, and never ends a call of its own accord.</summary>
internal sealed class ScriptedService(Func<HandshakerReq, HandshakerResp?> answer)
    : HandshakerService.HandshakerServiceBase, IAsyncDisposable
{
    private readonly Channel<HandshakerReq> _started = Channel.CreateUnbounded<HandshakerReq>();
    private readonly Channel<bool> _ended = Channel.CreateUnbounded<bool>();
    private WebServer _server = null!;

    public static byte[] Key { get; } = [.. Enumerable.Range(1, 44).Select(number => (byte)number)];

    public ConcurrentQueue<HandshakerReq> Requests { get; } = new();

    public string Address => _server.Address;

    /// <param name="answer">Null leaves a request unanswered.</param>
    public static async Task<ScriptedService> StartAsync(Func<HandshakerReq, HandshakerResp?> answer)
    {
        var service = new ScriptedService(answer);
        service._server =
            await WebServer.StartAsync(WebServer.Plaintext, app => app.MapGrpcService(HandshakerService.BindService(service)));
        return service;
    }

    public static HandshakerResp Success(Action<HandshakerResp>? change = null)
    {
        var response = new HandshakerResp
        {
            Result = new()
            {
                ApplicationProtocol = "grpc",
                RecordProtocol = RecordProtocol.Aes128GcmRekey.Name,
                KeyData = ByteString.CopyFrom(Key),
                PeerIdentity = new() { ServiceAccount = "peer" },
                PeerRpcVersions = RpcVersionRange.Default.ToMessage(),
            },
        };
        change?.Invoke(response);
        return response;
    }

    public static ByteString BytesOf(HandshakerReq request) =>
        request.Next?.InBytes ?? request.ServerStart?.InBytes ?? ByteString.Empty;

    public static HandshakerResp ConsumeAll(HandshakerReq request) => new() { BytesConsumed = (uint)BytesOf(request).Length };

    public Task<HandshakerReq> CallStartedAsync() => _started.Reader.ReadAsync().AsTask().WaitAsync(Loopback.Patience);

    public Task CallEndedAsync() => _ended.Reader.ReadAsync().AsTask().WaitAsync(Loopback.Patience);

    public override async Task DoHandshake(
        IAsyncStreamReader<HandshakerReq> requestStream,
        IServerStreamWriter<HandshakerResp> responseStream,
        ServerCallContext context)
    {
        try
        {
            await foreach (var request in requestStream.ReadAllAsync())
            {
                Requests.Enqueue(request);
                if (request.Next is null)
                    _started.Writer.TryWrite(request);
                if (answer(request) is { } response)
                    await responseStream.WriteAsync(response);
            }
        }
        finally
        {
            _ended.Writer.TryWrite(true);
        }
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();
}
