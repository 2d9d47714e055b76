using AltsActors.Protocols;

namespace AltsActors.Grpc;

/// <summary>
/// Makes the <c>HttpHandler</c> of a <c>GrpcChannel</c> whose connections are ALTS. Give the channel an <c>http://</c>
/// address, because ALTS takes the place of TLS. The handler uses no proxy.
/// </summary>
public static class AltsHttpHandler
{
    /// <summary>The application protocol that every gRPC library offers.</summary>
    internal const string GrpcProtocol = "grpc";

    /// <summary>Connects with the embedded handshake.</summary>
    /// <param name="credentials">This end's identity and trust.</param>
    /// <param name="expectedServers">
    /// The accounts to accept for the server, each exact or a prefix ending in <c>*</c>. None accepts any trusted account.
    /// </param>
    public static SocketsHttpHandler Create(AltsCredentials credentials, params IEnumerable<string> expectedServers) =>
        Create(new AltsProtocol(credentials) { ApplicationProtocols = [GrpcProtocol], ExpectedServers = [.. expectedServers] });

    /// <summary>Connects with any protocol that authenticates, such as a <see cref="HandshakerServiceProtocol"/>.</summary>
    /// <param name="protocol">Names the expected servers, if any. The caller still owns it.</param>
    /// <param name="handshakeTimeout">The deadline of each handshake; 10 seconds by default.</param>
#pragma warning disable RS0027 // The first parameters differ, so no call is ambiguous.
    public static SocketsHttpHandler Create(ConnectionProtocol protocol, TimeSpan? handshakeTimeout = null)
#pragma warning restore RS0027
    {
        Require.Authenticating(protocol);
        var timeout = Require.Deadline(handshakeTimeout ?? HandshakeRun.DefaultTimeout, nameof(handshakeTimeout));
        return Dialer.CreateHandler(async (context, cancellationToken) =>
        {
            if (context.InitialRequestMessage.RequestUri?.Scheme != Uri.UriSchemeHttp)
                throw new InvalidOperationException("ALTS takes the place of TLS. Give the channel an http:// address.");

            var socket = await Dialer.ConnectAsync(context.DnsEndPoint, cancellationToken).ConfigureAwait(false);
            var host = context.DnsEndPoint.Host.Trim('[', ']');
            return await AltsStream.ConnectAsync(socket, protocol, host, timeout, cancellationToken).ConfigureAwait(false);
        });
    }
}
