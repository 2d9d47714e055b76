using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>AES-128-GCM records: encrypted, or in clear with the payload as associated data.</summary>
internal sealed class GcmCrypter(GcmKeySchedule keys, bool integrityOnly) : RecordCrypter
{
    private const int TagLength = GcmKeySchedule.TagLength;
    private CloseReason? _failure;

    public override int Overhead => TagLength;

    public override int Seal(ReadOnlySpan<byte> plaintext, Span<byte> destination)
    {
        ThrowIfFailed();
        RequireRoom(destination, plaintext.Length + TagLength);
        Span<byte> nonce = stackalloc byte[RecordCounter.Length];
        var cipher = keys.Next(nonce);
        var body = destination[..plaintext.Length];
        var tag = destination.Slice(plaintext.Length, TagLength);
        if (integrityOnly)
        {
            plaintext.CopyTo(body);
            cipher.Encrypt(nonce, [], [], tag, body);
        }
        else
        {
            cipher.Encrypt(nonce, plaintext, body, tag);
        }

        return plaintext.Length + TagLength;
    }

    public override int Unseal(ReadOnlySpan<byte> record, Span<byte> destination)
    {
        ThrowIfFailed();
        if (record.Length < TagLength)
            throw Fail(CloseCode.BadFrame, $"A record of {record.Length} bytes is shorter than its tag.");

        var body = record[..^TagLength];
        RequireRoom(destination, body.Length);
        var plaintext = destination[..body.Length];
        Span<byte> nonce = stackalloc byte[RecordCounter.Length];
        var cipher = keys.Next(nonce);
        try
        {
            if (integrityOnly)
            {
                cipher.Decrypt(nonce, [], record[^TagLength..], [], body);
                body.CopyTo(plaintext);
            }
            else
            {
                cipher.Decrypt(nonce, body, record[^TagLength..], plaintext);
            }
        }
        catch (CryptographicException)
        {
            CryptographicOperations.ZeroMemory(plaintext);
            throw Fail(CloseCode.BadTag, "A record failed authentication: it was altered, reordered or sealed with another key.");
        }

        return body.Length;
    }

    protected override void Dispose(bool disposing) => keys.Dispose();

    private static void RequireRoom(Span<byte> destination, int needed)
    {
        if (destination.Length < needed)
        {
            throw new ArgumentException(
                $"The buffer holds {destination.Length} bytes; {needed} are needed.", nameof(destination));
        }
    }

    private void ThrowIfFailed()
    {
        if (_failure is not null)
            throw new AltsException(_failure);
    }

    private AltsException Fail(CloseCode code, string detail)
    {
        keys.Dispose();
        return new AltsException(_failure = new CloseReason(code, detail));
    }
}
