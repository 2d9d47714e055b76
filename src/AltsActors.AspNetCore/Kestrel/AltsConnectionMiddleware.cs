using AltsActors.Protocols;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.Extensions.Logging;

namespace AltsActors.AspNetCore;

/// <summary>Runs the server's handshake, then lets the rest of Kestrel see plaintext.</summary>
internal sealed class AltsConnectionMiddleware(
    ConnectionDelegate next, ConnectionProtocol protocol, TimeSpan timeout, ILogger logger)
{
    private readonly LogLimiter<CloseCode> _warnings = new(TimeProvider.System);
    private readonly HandshakeLimit _pending = new(HandshakeLimit.Default, remedy: "Find what opens idle connections.");

    public async Task OnConnectionAsync(ConnectionContext connection)
    {
        if (await AcceptAsync(connection).ConfigureAwait(false) is not { } stream)
            return;

        var wire = connection.Transport;
        var secure = new SecuredPipe(stream);
        logger.Accepted(stream.Peer, connection.RemoteEndPoint);
        stream.OnRenewalRefused = reason =>
        {
            if (_warnings.TryLog(reason.Code) is { } note)
                logger.RenewalRefused(stream.Peer, connection.RemoteEndPoint, reason, note);
        };
        connection.Features.Set(secure);
        connection.Transport = secure;
        try
        {
            await next(connection).ConfigureAwait(false);
        }
        finally
        {
            if (stream.ReadFailure is { } failure && _warnings.TryLog(failure.Code) is { } note)
                logger.ConnectionFailed(stream.Peer, connection.RemoteEndPoint, failure, note);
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
            return await AltsStream.StartAsync(
                wire, protocol, new(Side.Server), timeout, _pending, stopping).ConfigureAwait(false);
        }
        catch (AltsException error)
        {
            Report(connection, error.Reason, error.InnerException);
            return null;
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            return null;
        }
    }

    private void Report(ConnectionContext connection, CloseReason reason, Exception? fault)
    {
        // Health checks connect and leave all day.
        var note = reason.Code == CloseCode.NothingSent ? null : _warnings.TryLog(reason.Code);
        var level = note is null ? LogLevel.Debug : LogLevel.Warning;
        logger.HandshakeFailed(level, connection.RemoteEndPoint, reason, note ?? "", fault);
    }
}
