using AltsActors.Grpc;
using AltsActors.Protocols;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace AltsActors.AspNetCore;

/// <summary>Puts ALTS on a Kestrel endpoint, in place of TLS.</summary>
public static class AltsListenOptionsExtensions
{
    /// <summary>Requires ALTS with the embedded handshake. Otherwise like the overload that takes a protocol.</summary>
    /// <param name="listenOptions">The endpoint.</param>
    /// <param name="credentials">The server's identity and trust. Changes apply to new and live connections.</param>
    public static ListenOptions UseAlts(this ListenOptions listenOptions, AltsCredentials credentials) =>
        listenOptions.UseAlts(new AltsProtocol(credentials) { ApplicationProtocols = [AltsHttpHandler.GrpcProtocol] });

    /// <summary>
    /// Requires a protocol on every connection. The endpoint then speaks HTTP/2, unless it was set to HTTP/1.1 alone. This
    /// turns on <see cref="KestrelServerOptions.AllowAlternateSchemes"/> for the server, because gRPC's own libraries send
    /// the scheme <c>https</c> over ALTS.
    /// </summary>
    /// <param name="listenOptions">The endpoint.</param>
    /// <param name="protocol">One that authenticates. The caller still owns it.</param>
    /// <param name="handshakeTimeout">The deadline of each handshake; 10 seconds by default.</param>
    public static ListenOptions UseAlts(
        this ListenOptions listenOptions, ConnectionProtocol protocol, TimeSpan? handshakeTimeout = null)
    {
        ArgumentNullException.ThrowIfNull(listenOptions);
        Require.Authenticating(protocol);
        var timeout = Require.Deadline(handshakeTimeout ?? HandshakeRun.DefaultTimeout, nameof(handshakeTimeout));

        // Without TLS to negotiate for it, Kestrel would fall back to HTTP/1.1.
        if (listenOptions.Protocols != HttpProtocols.Http1)
            listenOptions.Protocols = HttpProtocols.Http2;
        listenOptions.KestrelServerOptions.AllowAlternateSchemes = true;

        var logger = listenOptions.ApplicationServices.GetRequiredService<ILoggerFactory>().CreateLogger(AltsLog.Category);
        listenOptions.Use(next => new AltsConnectionMiddleware(next, protocol, timeout, logger).OnConnectionAsync);
        return listenOptions;
    }
}
