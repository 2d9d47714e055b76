using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Akka.Actor.Setup;
using Akka.Remote;

namespace AltsActors.Remote.Tests;

/// <summary>The kinds of TLS certificate. Each differs from <see cref="Good"/> in one way.</summary>
public enum Cert
{
    Good,
    Rsa,
    Untrusted,
    Expired,
    OtherHost,
    ServerOnly,
}

/// <summary>Nodes with DotNetty's TLS settings, on either transport.</summary>
public abstract class TlsLab : Lab
{
    protected const string DotNettyPath = "akka.remote.dot-netty.tcp";
    protected const string Password = "Tr0ub4dor and 3";
    protected const string Suppress = "suppress-validation = on";
    protected const string TlsOn = $"{Site.DotNetty}{DotNettyPath}.enable-ssl = on\n";

    private static readonly Lock Signing = new();

    /// <summary>The transport in one phase, with a trust and no identity.</summary>
    protected static string Phase(string mode, string settings = "") => Site.AltsWithoutCredentials + Site.Section(
        $"scheme = \"ssl.tcp\", migration = {mode}, trust.authorities = [{Site.Quote(SystemRoot.File)}]\n{settings}");

    protected static string Ssl(string settings) => $"{TlsOn}{DotNettyPath}.ssl {{\n{settings}\n}}\n";

    /// <summary>Dials once. A refused DotNetty node may shut down without an event.</summary>
    protected static async Task<bool> ConnectsAsync(Node from, Node to)
    {
        var ended = new TaskCompletionSource();
        var watcher = from.System.ActorOf(Props.Create<Signal>(ended));
        from.System.EventStream.Subscribe(watcher, typeof(AssociationErrorEvent));
        from.System.EventStream.Subscribe(watcher, typeof(DisassociatedEvent));
        var echo = from.EchoAt(to.Address).Ask<string>("hello", Timeout.InfiniteTimeSpan);
        await Task.WhenAny(echo, ended.Task, from.System.WhenTerminated).WaitAsync(Patience);
        return echo.IsCompletedSuccessfully;
    }

    protected X509Certificate2 Issue(string name, Cert kind = Cert.Good, CertificateAuthority? by = null, int ageInSeconds = 120)
    {
        using AsymmetricAlgorithm key = kind == Cert.Rsa ? RSA.Create(2048) : ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest(new($"CN={name}"), new PublicKey(key), HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(name);
        names.AddIpAddress(kind == Cert.OtherHost ? IPAddress.Parse("127.0.0.9") : IPAddress.Loopback);
        OidCollection usages = [new Oid("1.3.6.1.5.5.7.3.1")];
        if (kind != Cert.ServerOnly)
            usages.Add(new Oid("1.3.6.1.5.5.7.3.2"));
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(usages, critical: false));

        var issuer = by ?? (kind == Cert.Untrusted ? Authority : SystemRoot.Authority);
        var now = DateTimeOffset.UtcNow;
        lock (Signing)
        {
            using var signer = ECDsa.Create();
            signer.ImportFromPem(issuer.ExportPrivateKeyPem());
            using var bare = request.Create(
                issuer.Certificate.SubjectName,
                X509SignatureGenerator.CreateForECDsa(signer),
                now.AddSeconds(-ageInSeconds),
                kind == Cert.Expired ? now.AddSeconds(-1) : now.AddDays(30),
                RandomNumberGenerator.GetBytes(8));
            using var keyed = key is RSA rsa ? bare.CopyWithPrivateKey(rsa) : bare.CopyWithPrivateKey((ECDsa)key);

            // Windows' TLS cannot use a key that was never stored.
            var stored = keyed.Export(X509ContentType.Pkcs12);
            return Own(X509CertificateLoader.LoadPkcs12(stored, null, X509KeyStorageFlags.Exportable));
        }
    }

    protected string WritePfx(string file, params X509Certificate2[] certificates)
    {
        var path = Site.Folder.PathOf(file);
        File.WriteAllBytes(path, new X509Certificate2Collection(certificates).Export(X509ContentType.Pkcs12, Password)!);
        return path;
    }

    /// <summary>The HOCON of a stock node with its certificate in a file.</summary>
    protected string Tls(string name, Cert kind = Cert.Good, string settings = Suppress) =>
        FromPath(WritePfx($"{name}.pfx", Issue(name, kind)), settings);

    protected static string FromPath(string path, string settings = Suppress) =>
        Ssl($"certificate {{ path = {Site.Quote(path)}, password = \"{Password}\" }}\n{settings}");

    /// <summary>Moves a stock node's HOCON to this transport, with a new identity beside its certificate.</summary>
    protected string Beside(string name, string mode, string settings = "")
    {
        AltsIdentity identity;
        lock (Signing)
            identity = SystemRoot.Authority.Issue($"alts-{name}");
        var (certificate, key) = Site.Folder.Write($"alts-{name}", identity);
        return Phase(mode, $"identity {{ certificate = {Site.Quote(certificate)}, key = {Site.Quote(key)} }}\n{settings}");
    }

    protected Node Migrating(string name, string mode, string settings = "") => Start(Tls(name) + Beside(name, mode, settings));

    protected Node StartOn(bool stock, string hocon, Setup? setup = null) =>
        Start(stock ? hocon : hocon + Beside(Guid.NewGuid().ToString("N")[..8], "accept-alts"), setup);

    internal sealed class Signal(TaskCompletionSource heard) : UntypedActor
    {
        protected override void OnReceive(object message) => heard.TrySetResult();
    }
}
