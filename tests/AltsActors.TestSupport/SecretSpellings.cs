using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace AltsActors.TestSupport;

/// <summary>One private key, as people paste it: whole, damaged and in the wrong form.</summary>
public static class SecretSpellings
{
    private const int Window = 12;

    // Fixed, so that a failure repeats. It guards nothing.
    private static readonly byte[] Number = SHA256.HashData("a key for tests"u8);

    public static IReadOnlyDictionary<string, string> All { get; } = Spell();

    /// <summary>The first stretch of the secret that the text shows, or null. PEM's own words do not count.</summary>
    public static string? Leak(string secret, string text) =>
        secret.Split("-----").Where(part => !part.Contains("PRIVATE KEY") && !part.Contains("CERTIFICATE"))
            .SelectMany(part => part.Skip(Window - 1).Select((_, at) => part.Substring(at, Window)))
            .FirstOrDefault(stretch => text.Contains(stretch, StringComparison.OrdinalIgnoreCase));

    private static Dictionary<string, string> Spell()
    {
        using var key = ECDsa.Create(new ECParameters { Curve = ECCurve.NamedCurves.nistP256, D = Number });
        var (pem, der) = (key.ExportPkcs8PrivateKeyPem(), key.ExportPkcs8PrivateKey());
        var base64 = Convert.ToBase64String(Encoding.ASCII.GetBytes(pem));
        return new()
        {
            ["PEM"] = pem,
            ["PEM on one line"] = pem.Replace('\n', ' '),
            ["PEM without its start"] = pem[40..],
            ["base64 of PEM"] = base64,
            ["base64 without its start"] = base64[7..],
            ["base64 of DER"] = Convert.ToBase64String(der),
            ["base64url"] = Base64Url.EncodeToString(der),
            ["one line of PEM"] = pem.Split('\n')[2],
            ["with a prefix"] = $"base64:{Convert.ToBase64String(der)}",
            ["as a file's name"] = $"certs/{Base64Url.EncodeToString(Number)}.key",
            ["hex"] = Convert.ToHexStringLower(Number),
            ["hex with colons"] = BitConverter.ToString(Number).Replace('-', ':'),
            ["a short token"] = Convert.ToHexStringLower(Number[..16]),
            ["a URL with a password"] = "tcp://me:opensesameplease@127.0.0.1:1",
        };
    }
}
