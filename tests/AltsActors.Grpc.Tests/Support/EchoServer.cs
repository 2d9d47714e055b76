using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;

namespace AltsActors.Grpc.Tests;

/// <summary>The Echo service on Kestrel.</summary>
internal sealed class EchoServer : Echo.EchoBase
{
    public static Task<WebServer> StartAsync(ConnectionProtocol protocol) =>
        StartAsync(listen => listen.UseAlts(protocol, Loopback.Patience));

    public static Task<WebServer> StartAsync(Action<ListenOptions> listen) => WebServer.StartAsync(
        listen,
        app =>
        {
            app.MapGrpcService<EchoServer>();
            app.MapGet(
                "/peer", (HttpContext http) => $"{http.GetAltsPeer()?.Name} {http.User.Identity?.Name} {http.Request.Protocol}");
        },
        services => services.AddAltsAuthorization().AddAuthorizationBuilder()
            .AddPolicy("admins", policy => policy.RequireAltsClient("admin")));

    public override Task<BytesValue> Once(BytesValue request, ServerCallContext context) => Task.FromResult(request);

    public override async Task Each(
        IAsyncStreamReader<BytesValue> requestStream, IServerStreamWriter<BytesValue> responseStream, ServerCallContext context)
    {
        await foreach (var message in requestStream.ReadAllAsync())
            await responseStream.WriteAsync(message);
    }

    public override Task<StringValue> WhoAmI(Empty request, ServerCallContext context) =>
        Task.FromResult(new StringValue { Value = context.GetAltsPeer()?.Name ?? "nobody" });

    public override Task<Empty> Checked(Empty request, ServerCallContext context)
    {
        context.RequireAltsClient("admin");
        return Task.FromResult(request);
    }

    [Authorize("admins")]
    public override Task<Empty> Guarded(Empty request, ServerCallContext context) => Task.FromResult(request);
}
