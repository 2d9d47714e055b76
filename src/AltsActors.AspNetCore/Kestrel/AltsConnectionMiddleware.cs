using AltsActors.Protocols;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.Extensions.Logging;

namespace AltsActors.AspNetCore;

/// <summary>Runs the server's handshake, then lets the rest of Kestrel see plaintext.</summary>
internal sealed class AltsConnectionMiddleware(
    ConnectionDelegate next, ConnectionProtocol protocol, TimeSpan timeout, ILogger logger)
{
    public async Task OnConnectionAsync(ConnectionContext connection)
    {
        if (await AcceptAsync(connection).ConfigureAwait(false) is not { } stream)
            return;

        var wire = connection.Transport;
        var secure = new SecuredPipe(stream);
        logger.Accepted(stream.Peer, connection.RemoteEndPoint);
        connection.Features.Set(secure);
        connection.Transport = secure;
        try
        {
            await next(connection).ConfigureAwait(false);
        }
        finally
        {
            if (stream.ReadFailure is { } failure)
                logger.ConnectionFailed(stream.Peer, connection.RemoteEndPoint, failure);
            await secure.DisposeAsync().ConfigureAwait(false);
            connection.Transport = wire;
        }
    }

    private async Task<AltsStream?> AcceptAsync(ConnectionContext connection)
    {
        var stopping = connection.Features.Get<IConnectionLifetimeNotificationFeature>()?.ConnectionClosedRequested ?? default;
        try
        {
            var wire = new TransportStream(connection.Transport);
            return await AltsStream.AcceptAsync(wire, protocol, timeout, stopping).ConfigureAwait(false);
        }
        catch (AltsException error)
        {
            // Health checks connect and leave all day.
            var level = error.Reason.Code == CloseCode.NothingSent ? LogLevel.Debug : LogLevel.Warning;
            logger.HandshakeFailed(level, connection.RemoteEndPoint, error.Reason, error.InnerException);
            return null;
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            return null;
        }
    }
}
