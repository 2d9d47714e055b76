using System.Net;
using AltsActors.Protocols;
using Microsoft.Extensions.Logging;

namespace AltsActors.AspNetCore;

/// <summary>Every event that this package logs. A warning ends with the note of the limiter that let it through.</summary>
internal static partial class AltsLog
{
    public const string Category = "AltsActors.AspNetCore";

    [LoggerMessage(1, LogLevel.Debug, "Accepted {Peer} from {Address}.")]
    public static partial void Accepted(this ILogger logger, PeerContext peer, EndPoint? address);

    [LoggerMessage(EventId = 2, Message = "The handshake with {Address} failed. {Reason}{Note}")]
    public static partial void HandshakeFailed(
        this ILogger logger, LogLevel level, EndPoint? address, CloseReason reason, string note, Exception? fault);

    [LoggerMessage(3, LogLevel.Warning, "The connection with {Peer} at {Address} failed. {Reason}{Note}")]
    public static partial void ConnectionFailed(
        this ILogger logger, PeerContext peer, EndPoint? address, CloseReason reason, string note);

    [LoggerMessage(4, LogLevel.Warning, "A renewal was refused on the connection with {Peer} at {Address}. {Reason}{Note}")]
    public static partial void RenewalRefused(
        this ILogger logger, PeerContext peer, EndPoint? address, CloseReason reason, string note);

    [LoggerMessage(10, LogLevel.Debug, "Completed a handshake as {Side} with {Peer}.")]
    public static partial void ServiceCompleted(this ILogger logger, Side side, CertificateInfo peer);

    [LoggerMessage(11, LogLevel.Warning, "A handshake failed. {Reason}{Note}")]
    public static partial void ServiceFailed(this ILogger logger, CloseReason reason, string note);

    [LoggerMessage(12, LogLevel.Warning, "Refused a remote or proxied caller of the handshaker service from {Address}.{Note}")]
    public static partial void CallerRefused(this ILogger logger, IPAddress? address, string note);
}
