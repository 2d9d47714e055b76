namespace AltsActors.Protocols;

/// <summary>Owns every secret that one handshake makes, so that all are wiped wherever it stops.</summary>
internal sealed class HandshakeSecrets : IDisposable
{
    private readonly List<IDisposable> _owned = [];

    public T Own<T>(T secret)
        where T : IDisposable
    {
        _owned.Add(secret);
        return secret;
    }

    public void Dispose()
    {
        _owned.ForEach(secret => secret.Dispose());
        _owned.Clear();
    }
}
