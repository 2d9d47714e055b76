namespace AltsActors.Protocols;

/// <summary>Why a connection ended or a command failed. Later versions may add members.</summary>
public enum CloseCode
{
    // The numbers travel in handshake refusals: never change one.

    /// <summary>This end closed the connection in good order.</summary>
    Closed = 0,

    /// <summary>The peer closed the connection between records.</summary>
    PeerClosed = 1,

    /// <summary>This end aborted the connection.</summary>
    Aborted = 2,

    /// <summary>The actor that owned the connection stopped.</summary>
    OwnerStopped = 3,

    /// <summary>The connection, its listener or its actor system was stopped.</summary>
    Stopped = 4,

    /// <summary>A fault in this library or in a protocol plug-in.</summary>
    InternalError = 5,

    /// <summary>The address could not be bound.</summary>
    BindFailed = 10,

    /// <summary>No TCP connection could be made.</summary>
    ConnectFailed = 11,

    /// <summary>The socket failed or was reset.</summary>
    ConnectionLost = 12,

    /// <summary>The input ended inside a frame or a message.</summary>
    Truncated = 13,

    /// <summary>A client connected and left without sending a byte, as a health check does.</summary>
    NothingSent = 14,

    /// <summary>The peer closed the connection during the handshake.</summary>
    HandshakeInterrupted = 15,

    /// <summary>The handshake missed its deadline.</summary>
    HandshakeTimeout = 16,

    /// <summary>The peer stopped reading.</summary>
    WriteTimeout = 17,

    /// <summary>An orderly close missed its deadline, so the last writes may be lost.</summary>
    CloseTimeout = 18,

    /// <summary>The listener holds as many connections as it may.</summary>
    TooManyConnections = 20,

    /// <summary>The listener dropped an unfinished handshake to make room for a newer one.</summary>
    TooManyHandshakes = 21,

    /// <summary>A message or packet is over the size limit.</summary>
    MessageTooLarge = 22,

    /// <summary>A write was refused because the queue is full. The connection lives on.</summary>
    WriteQueueFull = 23,

    /// <summary>A write was refused because the connection is down or closing.</summary>
    NotConnected = 24,

    /// <summary>The protocol cannot carry this write. The connection lives on.</summary>
    InvalidWrite = 25,

    /// <summary>The peer speaks another protocol.</summary>
    WrongProtocol = 30,

    /// <summary>The peer uses a handshake version that this end lacks.</summary>
    UnsupportedVersion = 31,

    /// <summary>A handshake message was malformed or changed on the way.</summary>
    BadHandshake = 32,

    /// <summary>A frame has an impossible length, type, sequence number or checksum.</summary>
    BadFrame = 33,

    /// <summary>A record failed authentication: it was altered, dropped, repeated or sealed with another key.</summary>
    BadTag = 34,

    /// <summary>The connection has used every nonce of its key.</summary>
    CounterExhausted = 35,

    /// <summary>The handshaker service was unreachable, reported an error or gave an unusable answer.</summary>
    HandshakerFailed = 36,

    /// <summary>The peer refused the connection for a reason that this version does not know.</summary>
    Refused = 40,

    /// <summary>The certificate does not lead to a trusted authority.</summary>
    UntrustedAuthority = 41,

    /// <summary>The certificate, or one above it, has expired.</summary>
    CertificateExpired = 42,

    /// <summary>The certificate, or one above it, is not valid yet.</summary>
    CertificateNotYetValid = 43,

    /// <summary>A certificate in the chain was signed by one that may not issue it.</summary>
    InvalidIssuer = 44,

    /// <summary>The certificate's key usage does not allow this role.</summary>
    WrongKeyUsage = 45,

    /// <summary>A key or signature algorithm in the chain is weak or unsupported.</summary>
    UnsupportedKey = 46,

    /// <summary>The certificate is missing, malformed or has no usable name.</summary>
    BadCertificate = 47,

    /// <summary>The certificate chain is over the size or depth limit.</summary>
    ChainTooLong = 48,

    /// <summary>The certificate, or one above it, is on a revocation list.</summary>
    CertificateRevoked = 49,

    /// <summary>The peer's name fails the allow and deny rules.</summary>
    NameNotAllowed = 50,

    /// <summary>The peer is not the one that was expected.</summary>
    UnexpectedPeer = 51,

    /// <summary>The certificate does not cover the host that was dialled or claimed.</summary>
    HostMismatch = 52,

    /// <summary>The peer did not prove that it holds the key of its identity.</summary>
    BadSignature = 53,

    /// <summary>The two ends share no record protocol, application protocol or RPC version.</summary>
    NoCommonProtocol = 54,

    /// <summary>This end requires the post-quantum hybrid key exchange, and the peer lacks it.</summary>
    HybridRequired = 55,

    /// <summary>The access rules refuse the peer's name, or a client's actor system name or address.</summary>
    AccessDenied = 56,
}
