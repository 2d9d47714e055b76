namespace AltsActors.Protocols;

/// <summary>Proof that a client holds the key of a chain that this end trusts.</summary>
internal sealed class VerifiedClient
{
    private VerifiedClient(TrustedPeer peer) => Peer = peer;

    public TrustedPeer Peer { get; }

    public static VerifiedClient Check(ProvenChain proven, LocalEnd local) =>
        new(local.Credentials.Trust.Admit(proven.Chain, Side.Client, local.Credentials.Time.GetUtcNow()));
}

/// <summary>Proof that a server holds the key of a chain that this end trusts, and is the one that it meant to reach.</summary>
internal sealed class VerifiedServer
{
    private VerifiedServer(TrustedPeer peer, string? host) => (Peer, Host) = (peer, host);

    public TrustedPeer Peer { get; }

    /// <summary>The host that the certificate had to cover, if any.</summary>
    public string? Host { get; }

    public static VerifiedServer Check(ProvenChain proven, LocalEnd local)
    {
        var trust = local.Credentials.Trust;
        var peer = trust.Admit(proven.Chain, Side.Server, local.Credentials.Time.GetUtcNow());
        local.ExpectedServers.RequireServer(peer.Info.Name);
        if (!trust.VerifyHosts)
            return new(peer, host: null);

        var host = local.TargetHost
            ?? throw new AltsException(
                CloseCode.HostMismatch, "Hosts are to be verified, but the connection was given no TargetHost.");
        return peer.Info.CheckHost(host) is { } mismatch ? throw new AltsException(mismatch) : new(peer, host);
    }
}
