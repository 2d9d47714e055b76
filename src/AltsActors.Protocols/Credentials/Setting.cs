namespace AltsActors.Protocols;

internal enum SettingKind
{
    /// <summary>One value.</summary>
    Text,

    /// <summary>Any number of values.</summary>
    List,

    /// <summary>On or off.</summary>
    Switch,

    /// <summary>One value, which the tool takes from the environment, since other users can read a command line.</summary>
    Password,
}

/// <summary>
/// The one declaration of each setting under <c>identity</c> and <c>trust</c>. The HOCON reader, the Hosting options, the
/// tool's flags and every message follow it. The defaults are in reference.conf.
/// </summary>
/// <param name="Key">The HOCON key. Hosting's option has the same name in Pascal case.</param>
/// <param name="Kind">What it takes.</param>
/// <param name="Flag">The tool's flag and the name of its value; for a password, the environment variable.</param>
/// <param name="Help">The tool's help.</param>
internal sealed record Setting(string Key, SettingKind Kind, string Flag, string Help = "")
{
    public static readonly Setting Certificate =
        new("identity.certificate", SettingKind.Text, "--cert file", "This end's certificate: PEM, DER or PKCS#12.")
        { FlagAlias = "--certificate", GivesCredentials = true, MayBeInline = true };

    public static readonly Setting PrivateKey =
        new("identity.key", SettingKind.Text, "--key file", "The private key, unless the certificate's file holds it.")
        { GivesCredentials = true, MayBeInline = true };

    public static readonly Setting Password =
        new("identity.password", SettingKind.Password, "ALTS_PASSWORD") { GivesCredentials = true };

    public static readonly Setting PasswordFile =
        new("identity.password-file", SettingKind.Text, "--password-file file",
            $"A file whose first line opens the key. Or set {Password.Flag}.")
        { GivesCredentials = true };

    public static readonly Setting Thumbprint =
        new("identity.thumbprint", SettingKind.Text, "--thumbprint hex", "Take the identity from the certificate store.")
        { GivesCredentials = true };

    public static readonly Setting StoreName =
        new("identity.store-name", SettingKind.Text, "--store-name name", "The store to search. [default: my]");

    public static readonly Setting StoreLocation =
        new("identity.store-location", SettingKind.Text, "--store-location current-user|local-machine",
            "Whose store. [default: current-user]");

    public static readonly Setting Authorities =
        new("trust.authorities", SettingKind.List, "--ca file", "The CAs to trust.")
        { FlagAlias = "--authority", GivesCredentials = true, MayBeInline = true };

    public static readonly Setting TrustPassword =
        new("trust.password", SettingKind.Password, "ALTS_TRUST_PASSWORD") { GivesCredentials = true };

    public static readonly Setting TrustPasswordFile =
        new("trust.password-file", SettingKind.Text, "--trust-password-file file",
            $"A file whose first line opens a PKCS#12 trust store. Or set {TrustPassword.Flag}.")
        { GivesCredentials = true };

    public static readonly Setting Allow =
        new("trust.allow", SettingKind.List, "--allow name", "Accept only this name, or prefix ending in *.");

    public static readonly Setting Deny =
        new("trust.deny", SettingKind.List, "--deny name", "Refuse a certificate with this name or SAN, or prefix ending in *.");

    public static readonly Setting DenyFiles =
        new("trust.deny-files", SettingKind.List, "--deny-file file", "Deny rules, one a line.") { GivesCredentials = true };

    public static readonly Setting RevocationLists =
        new("trust.revocation-lists", SettingKind.List, "--crl file", "A revocation list to apply.")
        { GivesCredentials = true, MayBeInline = true };

    public static readonly Setting VerifyHosts =
        new("trust.verify-hosts", SettingKind.Switch, "--verify-hosts", "A server's certificate must cover the host dialled.");

    public static readonly IReadOnlyList<Setting> All =
    [
        Certificate, PrivateKey, Password, PasswordFile, Thumbprint, StoreName, StoreLocation,
        Authorities, TrustPassword, TrustPasswordFile, Allow, Deny, DenyFiles, RevocationLists, VerifyHosts,
    ];

    public string? FlagAlias { get; private init; }

    /// <summary>True if it would do nothing beside credentials from code or from a handshaker service.</summary>
    public bool GivesCredentials { get; private init; }

    /// <summary>True if it takes PEM or base64 in place of a path.</summary>
    public bool MayBeInline { get; private init; }

    /// <summary>True if a running node follows a new value. Name rules never do, since a broken source would lift them.</summary>
    public bool Reloads => GivesCredentials && this != Thumbprint && this != DenyFiles;

    /// <summary>True if any text may stand in it, a key too.</summary>
    public bool HoldsSecrets => MayBeInline || Kind == SettingKind.Password;
}
