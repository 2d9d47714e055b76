using System.Security.Cryptography;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Grpc.Net.Client;

namespace AltsActors.Grpc.Tests;

/// <summary>A channel to the Echo service, and the calls that tests make on it.</summary>
internal sealed class EchoClient(string address, HttpMessageHandler handler) : IDisposable
{
    public const int MaxMessageSize = 8 << 20;
    private static readonly int[] Sizes = [0, 1, 70_000, 4 << 20];

    private readonly GrpcChannel _channel = GrpcChannel.ForAddress(
        address.Contains("://") ? address : $"http://{address}",
        new GrpcChannelOptions { HttpHandler = handler, DisposeHttpClient = true, MaxReceiveMessageSize = MaxMessageSize });

    public EchoClient(string address, ConnectionProtocol protocol)
        : this(address, AltsHttpHandler.Create(protocol, Loopback.Patience))
    {
    }

    public static CallOptions Patiently => new(deadline: DateTime.UtcNow + (2 * Loopback.Patience));

    public Echo.EchoClient Stub => new(_channel);

    public async Task<string> WhoAmIAsync() => (await Stub.WhoAmIAsync(new Empty(), Patiently)).Value;

    public Task<StatusCode> CheckedAsync() => StatusOfAsync(Stub.CheckedAsync(new Empty(), Patiently));

    public Task<StatusCode> GuardedAsync() => StatusOfAsync(Stub.GuardedAsync(new Empty(), Patiently));

    public async Task<Status> FailureAsync() => (await Assert.ThrowsAsync<RpcException>(WhoAmIAsync)).Status;

    /// <summary>Echoes messages of up to 4 MiB in unary calls and in one streaming call.</summary>
    public async Task AssertEchoesAsync()
    {
        using var stream = Stub.Each(Patiently);
        foreach (var size in Sizes)
        {
            var message = new BytesValue { Value = ByteString.CopyFrom(RandomNumberGenerator.GetBytes(size)) };
            Assert.True(message.Equals(await Stub.OnceAsync(message, Patiently)), $"The unary echo of {size} bytes differs.");
            await stream.RequestStream.WriteAsync(message);
            Assert.True(await stream.ResponseStream.MoveNext());
            Assert.True(message.Equals(stream.ResponseStream.Current), $"The streamed echo of {size} bytes differs.");
        }

        await stream.RequestStream.CompleteAsync();
        Assert.False(await stream.ResponseStream.MoveNext());
    }

    public void Dispose() => _channel.Dispose();

    private static async Task<StatusCode> StatusOfAsync(AsyncUnaryCall<Empty> call)
    {
        using (call)
        {
            await ((Task)call.ResponseAsync).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return call.GetStatus().StatusCode;
        }
    }
}
