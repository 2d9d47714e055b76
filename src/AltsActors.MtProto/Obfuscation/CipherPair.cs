namespace AltsActors.MtProto;

/// <summary>The two keystreams of one end of an obfuscated connection.</summary>
internal sealed record CipherPair(AesCtr Send, AesCtr Receive) : IDisposable
{
    public void Dispose()
    {
        Send.Dispose();
        Receive.Dispose();
    }
}
