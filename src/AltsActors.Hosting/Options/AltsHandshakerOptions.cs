namespace AltsActors.Hosting;

/// <summary>An ALTS handshaker service that holds the node's credentials. Needs the AltsActors.Grpc package.</summary>
public sealed class AltsHandshakerOptions
{
    /// <summary><c>host:port</c> or <c>unix:/path</c>. There is no default.</summary>
    public string? Address { get; set; }

    /// <summary>The accounts accepted when dialling. Empty accepts any.</summary>
    public string[]? TargetAccounts { get; set; }

    /// <summary>The most handshakes that run at once in each role.</summary>
    public int? MaxConcurrentHandshakes { get; set; }
}
