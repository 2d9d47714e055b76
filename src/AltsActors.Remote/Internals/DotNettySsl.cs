using System.Reflection;
using System.Security.Cryptography.X509Certificates;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote.Transport.DotNetty;

namespace AltsActors.Remote;

/// <summary>
/// Akka's own reading of DotNetty's TLS settings, so that each means exactly what it did. Akka keeps it internal, so every
/// member is looked up at the start, and one that is gone fails the start.
/// </summary>
internal sealed class DotNettySsl
{
    private const BindingFlags Any = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    private readonly Func<X509Certificate2?> _peek;
    private readonly Func<ILoggingAdapter, X509Certificate2?> _take;

    /// <summary>Loads the certificate, and throws whatever DotNetty's start would.</summary>
    /// <param name="section">The <c>ssl</c> section.</param>
    /// <param name="setup">Replaces the whole section.</param>
    public DotNettySsl(Config section, DotNettySslSetup? setup)
    {
        var getSettings = Method(typeof(DotNettySslSetup), "get_Settings");
        var type = getSettings.ReturnType;
        var settings = (setup is null ? Method(type, "Create", typeof(Config)) : getSettings)
            .Invoke(setup, BindingFlags.DoNotWrapExceptions, null, setup is null ? [section] : [], null);

        T? Field<T>(string name) => (T?)(type.GetField(name, Any) ?? throw Gone(name)).GetValue(settings);
        T Logging<T>(string name)
            where T : Delegate => Method(type, name, typeof(ILoggingAdapter)).CreateDelegate<T>(settings);

        SuppressesValidation = Field<bool>("SuppressValidation");
        IsMutual = Field<bool>("RequireMutualAuthentication");
        ValidatesHost = Field<bool>("ValidateCertificateHostname");
        Validator = Field<CertificateValidationCallback>("CustomValidator");
        Poll = Logging<Action<ILoggingAdapter>>("PollSource");
        _take = Logging<Func<ILoggingAdapter, X509Certificate2?>>("GetCertificate");
        _peek = Method(type, "get_Certificate").CreateDelegate<Func<X509Certificate2?>>(settings);

        // It waits only for the first look into a folder or store.
        Logging<Func<ILoggingAdapter?, Task>>("ValidateCertificateAsync")(null).GetAwaiter().GetResult();
        _ = GetCertificate(log: null);
    }

    public bool SuppressesValidation { get; }

    public bool IsMutual { get; }

    public bool ValidatesHost { get; }

    /// <summary>Replaces both the chain check and the host check.</summary>
    public CertificateValidationCallback? Validator { get; }

    /// <summary>Makes a folder or store source look for a renewal.</summary>
    public Action<ILoggingAdapter> Poll { get; }

    /// <summary>The certificate to present now, which the caller must not dispose. Throws if a source has none.</summary>
    /// <param name="log">Told what a source has found since it last told a log.</param>
    public X509Certificate2 GetCertificate(ILoggingAdapter? log) =>
        (log is null ? _peek() : _take(log)) ?? throw new InvalidOperationException("The certificate is null.");

    private static MethodInfo Method(Type type, string name, params Type[] parameters) =>
        type.GetMethod(name, Any, parameters) ?? throw Gone(name);

    private static MissingMemberException Gone(string name) =>
        new($"This version of Akka.Remote lacks its internal {name}. Upgrade AltsActors, or migrate on Akka.Remote 1.5.75.");
}
