namespace AltsActors.Protocols;

/// <summary>Judges an identity as a peer would that trusts what this end trusts, which in a cluster is every peer.</summary>
internal static class SelfCheck
{
    /// <summary>
    /// Why the chain would be refused in both roles, or null. Name rules are left out, since they differ by node.
    /// </summary>
    public static CloseReason? Refusal(AltsIdentity identity, AltsTrust trust, DateTimeOffset now) =>
        InBothRoles(identity, trust, now) is { Code: not CloseCode.NameNotAllowed } refusal ? refusal : null;

    /// <summary>Why the name rules would refuse it, or null.</summary>
    public static CloseReason? NameRefusal(AltsIdentity identity, AltsTrust trust, DateTimeOffset now) =>
        InBothRoles(identity, trust, now) is { Code: CloseCode.NameNotAllowed } refusal ? refusal : null;

    private static CloseReason? InBothRoles(AltsIdentity identity, AltsTrust trust, DateTimeOffset now) =>
        Refusal(identity, trust, now, Side.Server) is { } asServer && Refusal(identity, trust, now, Side.Client) is { } asClient
            ? asServer.Code == CloseCode.WrongKeyUsage || asClient.Code == CloseCode.NameNotAllowed ? asClient : asServer
            : null;

    private static CloseReason? Refusal(AltsIdentity identity, AltsTrust trust, DateTimeOffset now, Side role)
    {
        try
        {
            using var chain = PeerChain.Parse([.. identity.Chain]);
            trust.Admit(chain, role, now);
            return null;
        }
        catch (AltsException error)
        {
            return error.Reason;
        }
    }
}
