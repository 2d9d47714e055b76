namespace AltsActors.Protocols;

/// <summary>What an operator can do about each close code.</summary>
internal static class Remedies
{
    public static string For(CloseCode code) => code switch
    {
        CloseCode.OwnerStopped => "Keep the owner alive, or hand the connection over with Register.",
        CloseCode.InternalError => "Report it, with the logged exception.",
        CloseCode.BindFailed => "Choose a free port and an address of this machine.",
        CloseCode.ConnectFailed => "Check the host and port, that the peer is running, and any firewall between.",
        CloseCode.ConnectionLost or CloseCode.Truncated => "Check the network and the peer's log.",
        CloseCode.HandshakeInterrupted => "Check that the peer speaks the same protocol, and read its log.",
        CloseCode.HandshakeTimeout => "Check that the peer speaks the same protocol; on a slow link raise handshake-timeout.",
        CloseCode.WriteTimeout => "Find out why the peer is stuck, or raise write-timeout.",
        CloseCode.CloseTimeout => "Make the peer read to the end and close, or raise close-timeout.",
        CloseCode.TooManyConnections => "Raise max-connections on the listener.",
        CloseCode.TooManyHandshakes => "Find what opens idle connections, or raise max-pending-handshakes on the listener.",
        CloseCode.MessageTooLarge => "Send less at once, or raise the limit on both ends.",
        CloseCode.WriteQueueFull => "Wait for acknowledgements before writing more, or raise write-queue-size.",
        CloseCode.NotConnected => "Write again on a live connection.",
        CloseCode.InvalidWrite => "Correct the write.",
        CloseCode.WrongProtocol => "Check the port, and that both ends use the same transport.",
        CloseCode.UnsupportedVersion => "Upgrade the older end.",
        CloseCode.BadHandshake or CloseCode.BadFrame or CloseCode.BadTag =>
            "Look for a proxy or a faulty link that alters traffic.",
        CloseCode.CounterExhausted => "Open a new connection.",
        CloseCode.HandshakerFailed => "Check the handshaker service's address and log.",
        CloseCode.Refused => "Read the peer's log.",
        CloseCode.UntrustedAuthority =>
            "Issue the certificate from a trusted CA and include its intermediates, or add its CA to "
            + "trust.authorities on the end that refused.",
        CloseCode.CertificateExpired => "Renew the certificate, and check both clocks.",
        CloseCode.CertificateNotYetValid => "Check both clocks.",
        CloseCode.InvalidIssuer => "Issue the certificate from a CA whose constraints allow it.",
        CloseCode.WrongKeyUsage =>
            "Issue it with the digitalSignature key usage and the serverAuth and clientAuth extended key usages.",
        CloseCode.UnsupportedKey =>
            "Use ECDSA P-256 or P-384, or RSA of 2048 to 8192 bits, signed with SHA-256 or better. P-521 needs 1.1 at both ends.",
        CloseCode.BadCertificate =>
            "Issue a well-formed certificate with a DNS name, URI or e-mail address as a SAN. An IP address is no name.",
        CloseCode.ChainTooLong => "Send only the certificate and its intermediates.",
        CloseCode.CertificateRevoked => "Issue a new certificate with a new key.",
        CloseCode.NameNotAllowed => "Check trust.allow and trust.deny on the end that refused.",
        CloseCode.UnexpectedPeer => "Check the address dialled and the expected names.",
        CloseCode.HostMismatch => "Issue the certificate with that host as a DNS or IP name, as trust.verify-hosts requires.",
        CloseCode.BadSignature => "Treat the peer as an impostor unless its key and certificate were mixed up.",
        CloseCode.NoCommonProtocol => "Configure both ends with a protocol in common.",
        CloseCode.HybridRequired => "Upgrade the peer to version 1.1 or later, or turn off require-hybrid-key-exchange here.",
        CloseCode.AccessDenied =>
            "Check access on the end that refused. A client needs an actor system name that no member has, and its own address.",
        _ => "",
    };
}
