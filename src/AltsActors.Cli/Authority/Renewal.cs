using System.CommandLine;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Cli;

/// <summary>Replaces certificates by ones like them. The flags of the command line change what they name.</summary>
internal sealed class Renewal(ParseResult parsed, Ledger ledger)
{
    public List<Renewed> Done { get; } = [];

    public List<Failure> Failed { get; } = [];

    public void Renew(Issued old, CertificateAuthority authority, SigningRequest? request = null)
    {
        var options = NewCertificateOptions.Read(parsed, new CertificateOptions
        {
            Hosts = [.. old.Info.AlternativeNames.Where(other => other != old.Info.Name)],
            NotAfter = DateTimeOffset.UtcNow + LifetimeOf(old),
        });
        var identity = (request ?? EarlierRequest(old)) is { } held
            ? NewIdentity.FromRequest(ledger, authority, old.Info.Name, options, held)
            : NewIdentity.WithKey(ledger, authority, old.Info.Name, options, NewKey(old, options), isRenewal: true);
        OutputFiles.Write(overwrite: true, [.. identity.Files]);
        identity.Notes.ForEach(Tool.Status);
        Done.Add(new(identity.Paths.Certificate, identity.KeyFile, new(identity.Certificate), old.Info.SerialNumber));
    }

    /// <summary>One identity's fault does not hold back the others.</summary>
    public void Attempt(Issued old, Action renew)
    {
        try
        {
            renew();
        }
        catch (Exception error) when (error is ToolException or CredentialException)
        {
            Failed.Add(new(old.Info.Name, error.Message));
            Tool.Status($"error: {PeerText.Quote(old.Info.Name)} was not renewed. {error.Message}");
        }
    }

    private SigningRequest? EarlierRequest(Issued old) => ledger.Folder.RequestPathOf(old.Certificate) switch
    {
        var path when !File.Exists(path) => null,
        _ when parsed.IsGiven(NewCertificateOptions.KeyType) => throw new ToolException(
            $"The key of {PeerText.Quote(old.Info.Name)} is on its node. Make a request for the new key there, and give --csr."),
        var path => SigningRequest.Read(path) with { Names = [] },
    };

    /// <summary>A lifetime that was cut to the CA's is not the one that was asked for. Null is the default.</summary>
    private TimeSpan? LifetimeOf(Issued old)
    {
        var model = ledger.All.Find(one => one.Info.Name == old.Info.Name && !ledger.Trusted.Exists(
            authority => one.Info.NotAfter == authority.NotAfter.ToUniversalTime() && one.IsFrom(authority)));
        var lifetime = model?.Info.NotAfter - model?.Info.NotBefore;

        // Left in, the backdating would add up with each renewal.
        return lifetime > CertificateAuthority.ClockSlack ? lifetime - CertificateAuthority.ClockSlack : lifetime;
    }

    private AsymmetricAlgorithm NewKey(Issued old, CertificateOptions options)
    {
        using var rsa = old.Certificate.GetRSAPublicKey();
        using var ecdsa = old.Certificate.GetECDsaPublicKey();
        return parsed.IsGiven(NewCertificateOptions.KeyType) ? CertificateAuthority.NewKey(options.KeyAlgorithm)
            : rsa is { KeySize: >= SignatureKey.MinRsaBits } ? RSA.Create(rsa.KeySize)
            : ecdsa is { KeySize: 384 } ? ECDsa.Create(ECCurve.NamedCurves.nistP384)
            : ecdsa is { KeySize: 521 } ? ECDsa.Create(ECCurve.NamedCurves.nistP521)
            : CertificateAuthority.NewKey(default);
    }

    internal sealed record Renewed(
        string CertificateFile, string? KeyFile, CertificateView Certificate, string ReplacedSerialNumber);

    internal sealed record Failure(string Name, string Message);
}
