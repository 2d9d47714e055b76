namespace AltsActors.Protocols;

/// <summary>
/// The cipher and counter of one direction of an ALTS connection. An instance either seals or unseals, knows nothing of
/// frame headers, and is not thread-safe. Input and output may start at the same address, and must not overlap otherwise.
/// </summary>
public abstract class RecordCrypter : IDisposable
{
    /// <summary>How many bytes sealing adds.</summary>
    public abstract int Overhead { get; }

    /// <summary>Protects the next record and returns its length, which is the plaintext's plus <see cref="Overhead"/>.</summary>
    /// <exception cref="ArgumentException">The destination is too short.</exception>
    /// <exception cref="AltsException">The counter is spent.</exception>
    public abstract int Seal(ReadOnlySpan<byte> plaintext, Span<byte> destination);

    /// <summary>Verifies the next record and returns the plaintext's length.</summary>
    /// <exception cref="ArgumentException">The destination is too short.</exception>
    /// <exception cref="AltsException">
    /// The record is bad or the counter spent. This is final, and the output is wiped.
    /// </exception>
    public abstract int Unseal(ReadOnlySpan<byte> record, Span<byte> destination);

    /// <summary>Wipes the keys.</summary>
    public void Dispose()
    {
        Dispose(true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Wipes the keys. May be called more than once.</summary>
    protected abstract void Dispose(bool disposing);
}
