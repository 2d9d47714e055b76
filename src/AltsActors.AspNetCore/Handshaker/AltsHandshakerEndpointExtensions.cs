using AltsActors.Grpc.Wire;
using AltsActors.Protocols;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace AltsActors.AspNetCore;

/// <summary>Hosts a handshaker service in an ASP.NET Core app.</summary>
public static class AltsHandshakerEndpointExtensions
{
    /// <summary>
    /// Maps <c>grpc.gcp.HandshakerService</c>, which runs the embedded handshake for any gRPC library. It needs
    /// <c>AddGrpc</c> and an HTTP/2 endpoint without TLS. <b>Whoever reaches it can act as its identity</b>, so it refuses
    /// calls that do not come straight from loopback or a Unix socket, unless the options say otherwise.
    /// </summary>
    /// <param name="endpoints">The app.</param>
    /// <param name="credentials">The identity and trust of every caller. Changes apply to new handshakes.</param>
    /// <param name="options">The service's limits.</param>
    public static IEndpointConventionBuilder MapAltsHandshaker(
        this IEndpointRouteBuilder endpoints, AltsCredentials credentials, HandshakerServiceOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentNullException.ThrowIfNull(credentials);
        var logger = endpoints.ServiceProvider.GetRequiredService<ILoggerFactory>().CreateLogger(AltsLog.Category);
        return endpoints.MapGrpcService(
            HandshakerService.BindService(new HandshakerEndpoint(credentials, options ?? new(), logger)));
    }
}
