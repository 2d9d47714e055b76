namespace AltsActors.Protocols.Tests;

/// <summary>Shows a chain to a real end, as a client and as a server.</summary>
internal static class Judge
{
    private static readonly AltsIdentity Identity = new Draft("judge").SelfSigned().Identity;

    public static AltsTrust Trust(params Signed[] authorities) => new(authorities.Select(authority => authority.Certificate));

    public static PeerContext Accepts(Signed peer, AltsTrust trust) =>
        Enum.GetValues<Side>().Select(role => Accepts(peer, trust, role)).ToList()[0];

    public static PeerContext Accepts(Signed peer, AltsTrust trust, Side role)
    {
        var (last, _) = Hear(role, trust, hash => peer.Hello(role, hash));
        Assert.Null(last.Failure);
        using var session = last.Session!;
        return session.Peer;
    }

    public static CloseReason Refuses(CloseCode code, Signed peer, AltsTrust trust) =>
        Enum.GetValues<Side>().Select(role => Refuses(code, role, trust, hash => peer.Hello(role, hash))).ToList()[0];

    /// <summary>Checks too that the refused end is told the code.</summary>
    public static CloseReason Refuses(CloseCode code, Side role, AltsTrust trust, NoiseHandshake.PayloadFactory hello)
    {
        var (last, told) = Hear(role, trust, hello);
        var reason = Refusal.Check(code, last.Failure);
        Assert.Equal(code, told);
        return reason;
    }

    private static (HandshakeStep Last, CloseCode Told) Hear(Side role, AltsTrust trust, NoiseHandshake.PayloadFactory hello)
    {
        using var peer = new ScriptedPeer(role);
        return (peer.Meet(new AltsProtocol(new AltsCredentials(Identity, trust)), hello), peer.Refusal);
    }
}
