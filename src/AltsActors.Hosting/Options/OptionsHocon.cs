using System.Globalization;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using AltsActors.Remote;

namespace AltsActors.Hosting;

/// <summary>Reduces options to HOCON. It builds the tree and parses no text, so no value needs escaping.</summary>
internal static class OptionsHocon
{
    public static Config From(AltsRemotingOptions options)
    {
        var root = NewObject();
        Set(root, "akka.remote.enabled-transports", (string[])[TransportSettings.DefaultPath]);
        foreach (var (key, value) in Settings(options).Where(setting => setting.Value is not null))
            Set(root, $"{TransportSettings.DefaultPath}.{key}", value!);
        return root.ToConfig();
    }

    private static Dictionary<string, object?> Settings(AltsRemotingOptions options) => new()
    {
        ["transport-class"] = $"{typeof(AltsTransport).FullName}, {typeof(AltsTransport).Assembly.GetName().Name}",
        ["hostname"] = options.HostName,
        ["port"] = options.Port,
        ["public-hostname"] = options.PublicHostName,
        ["public-port"] = options.PublicPort,
        ["maximum-frame-size"] = options.MaxFrameSize,
        ["identity.certificate"] = options.Identity.Certificate,
        ["identity.key"] = options.Identity.Key,
        ["identity.password"] = options.Identity.Password,
        ["identity.password-file"] = options.Identity.PasswordFile,
        ["identity.thumbprint"] = options.Identity.Thumbprint,
        ["identity.store-name"] = options.Identity.StoreName,
        ["identity.store-location"] = options.Identity.StoreLocation,
        ["trust.authorities"] = options.Trust.Authorities,
        ["trust.allow"] = options.Trust.Allow,
        ["trust.deny"] = options.Trust.Deny,
        ["trust.deny-files"] = options.Trust.DenyFiles,
        ["trust.revocation-lists"] = options.Trust.RevocationLists,
        ["trust.verify-hosts"] = options.Trust.VerifyHosts,
        ["handshaker-service.address"] = options.HandshakerService.Address,
        ["handshaker-service.target-accounts"] = options.HandshakerService.TargetAccounts,
        ["handshaker-service.max-concurrent-handshakes"] = options.HandshakerService.MaxConcurrentHandshakes,
        ["reload-interval"] = options.ReloadInterval,
        ["expiry-warning"] = options.ExpiryWarning,
        ["scheme"] = options.Scheme,
        ["migration"] = options.Migration,
        ["connection-timeout"] = options.ConnectionTimeout,
        ["handshake-timeout"] = options.HandshakeTimeout,
        ["max-connections"] = options.MaxConnections,
        ["max-pending-handshakes"] = options.MaxPendingHandshakes,
        ["write-queue-size"] = options.WriteQueueSize,
    };

    private static void Set(HoconValue root, string path, object value)
    {
        var node = root;
        foreach (var key in path.Split('.'))
        {
            if (!node.IsObject())
                node.NewValue(new HoconObject());
            node = node.GetObject().GetOrCreateKey(key);
        }

        node.NewValue(value is string[] items ? List(path, items) : Literal(path, Format(value)));
    }

    private static HoconValue NewObject() => new() { Values = { new HoconObject() } };

    private static HoconArray List(string path, string[] items) =>
    [
        .. items.Select(item => string.IsNullOrEmpty(item)
            ? throw new ConfigurationException($"The option for {path} has an empty entry. Fill it in, or remove it.")
            : new HoconValue { Values = { Literal(path, item) } }),
    ];

    // Akka trims every string as it reads it, quoted or not, and reads "null" as nothing. The message must not show a password.
    private static HoconLiteral Literal(string path, string text) => text == text.Trim() && text != "null"
        ? new HoconLiteral { Value = text }
        : throw new ConfigurationException(
            $"The option for {path} starts or ends with white space, or is the word null. Akka's HOCON cannot carry that. "
            + (path.EndsWith(".password", StringComparison.Ordinal) ? "Use Identity.PasswordFile." : "Correct the value."));

    private static string Format(object value) => value switch
    {
        bool flag => flag ? "on" : "off",
        TimeSpan time when time == Timeout.InfiniteTimeSpan => "infinite",
        TimeSpan time => $"{Format(time.TotalMilliseconds)}ms",
        AltsMigration.Off => "off",
        AltsMigration.AcceptAlts => "accept-alts",
        AltsMigration.PreferAlts => "prefer-alts",
        _ => string.Create(CultureInfo.InvariantCulture, $"{value}"),
    };
}
