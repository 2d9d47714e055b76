namespace AltsActors.Protocols;

/// <summary>
/// Where one end's credentials lie. Formats are detected from content: PEM, DER, PKCS#7 and PKCS#12. An empty string counts
/// as unset, and a relative path starts at the working directory. A certificate, key, authority or revocation list can also
/// be given inline, as PEM or base64. <see cref="CredentialWatcher"/> also follows changes.
/// </summary>
public sealed class CredentialFiles
{
    /// <summary>The one value of a switch that is on.</summary>
    internal const string On = "on";

    private readonly Dictionary<Setting, IReadOnlyList<string>> _values = [];

    /// <summary>Starts with nothing set.</summary>
    public CredentialFiles()
    {
    }

    /// <param name="read">Gives a setting's values: none if it is unset or off.</param>
    internal CredentialFiles(Func<Setting, IReadOnlyList<string>> read) => _values = Setting.All.ToDictionary(one => one, read);

    /// <summary><c>identity.certificate</c>: the certificate, with any intermediates, and perhaps its key.</summary>
    public string? Certificate { get => Text(Setting.Certificate); init => Set(Setting.Certificate, value); }

    /// <summary><c>identity.key</c>: the private key, unless <see cref="Certificate"/> holds it.</summary>
    public string? Key { get => Text(Setting.PrivateKey); init => Set(Setting.PrivateKey, value); }

    /// <summary><c>identity.password</c>: opens an encrypted key or a PKCS#12 file.</summary>
    public string? Password { get => Text(Setting.Password); init => Set(Setting.Password, value); }

    /// <summary><c>identity.password-file</c>: a file whose first line is the password.</summary>
    public string? PasswordFile { get => Text(Setting.PasswordFile); init => Set(Setting.PasswordFile, value); }

    /// <summary><c>identity.thumbprint</c>: the SHA-1 or SHA-256, in hex, of a certificate in the certificate store.</summary>
    public string? Thumbprint { get => Text(Setting.Thumbprint); init => Set(Setting.Thumbprint, value); }

    /// <summary><c>identity.store-name</c>: the store to search for <see cref="Thumbprint"/>. <c>my</c> by default.</summary>
    public string? StoreName { get => Text(Setting.StoreName); init => Set(Setting.StoreName, value); }

    /// <summary><c>identity.store-location</c>: <c>current-user</c>, the default, or <c>local-machine</c>.</summary>
    public string? StoreLocation { get => Text(Setting.StoreLocation); init => Set(Setting.StoreLocation, value); }

    /// <summary><c>trust.authorities</c>: files that each hold one or more authorities' certificates.</summary>
    public IReadOnlyList<string> Authorities { get => this[Setting.Authorities]; init => this[Setting.Authorities] = value; }

    /// <summary><c>trust.password</c>: opens a PKCS#12 trust store. If unset, <see cref="Password"/> is tried.</summary>
    public string? TrustPassword { get => Text(Setting.TrustPassword); init => Set(Setting.TrustPassword, value); }

    /// <summary><c>trust.password-file</c>: a file whose first line is the trust store's password.</summary>
    public string? TrustPasswordFile { get => Text(Setting.TrustPasswordFile); init => Set(Setting.TrustPasswordFile, value); }

    /// <summary><c>trust.allow</c>: see <see cref="AltsTrust.Allow"/>.</summary>
    public IReadOnlyList<string> Allow { get => this[Setting.Allow]; init => this[Setting.Allow] = value; }

    /// <summary><c>trust.deny</c>: see <see cref="AltsTrust.Deny"/>.</summary>
    public IReadOnlyList<string> Deny { get => this[Setting.Deny]; init => this[Setting.Deny] = value; }

    /// <summary><c>trust.deny-files</c>: files of further deny rules, one a line, with <c>#</c> comments.</summary>
    public IReadOnlyList<string> DenyFiles { get => this[Setting.DenyFiles]; init => this[Setting.DenyFiles] = value; }

    /// <summary>
    /// <c>trust.revocation-lists</c>: CRL files, each signed by an authority, by one of this end's intermediates, or by a
    /// certificate in the same PEM file.
    /// </summary>
    public IReadOnlyList<string> RevocationLists
    {
        get => this[Setting.RevocationLists];
        init => this[Setting.RevocationLists] = value;
    }

    /// <summary><c>trust.verify-hosts</c>: see <see cref="AltsTrust.VerifyHosts"/>.</summary>
    public bool VerifyHosts { get => Text(Setting.VerifyHosts) is not null; init => Set(Setting.VerifyHosts, value ? On : null); }

    /// <summary>What messages call the settings.</summary>
    internal SettingNames Names { get; init; } = new();

    /// <summary>Where a relative path starts if the working directory lacks the file.</summary>
    internal string? ContentRoot { get; init; }

    /// <summary>Gives the values that a setting has by now, or null for one that cannot change.</summary>
    internal Func<Setting, IReadOnlyList<string>?>? Source { get; init; }

    /// <summary>The identity of last resort. Null if the settings name one of their own.</summary>
    internal FallbackIdentity? Fallback
    {
        get => field is not null && ((Setting[])[Setting.Certificate, Setting.PrivateKey, Setting.Thumbprint])
            .SelectMany(Now).All(string.IsNullOrEmpty) ? field : null;
        init;
    }

    internal IReadOnlyList<string> this[Setting setting]
    {
        get => _values.GetValueOrDefault(setting, []);
        private init => _values[setting] = [.. value];
    }

    /// <summary>Reads everything once.</summary>
    /// <exception cref="CredentialException">
    /// Something is unusable. The message names the file, the setting and the remedy.
    /// </exception>
    public AltsCredentials Load()
    {
        var identity = LoadIdentity();
        return new AltsCredentials(identity, LoadTrust(identity));
    }

    internal IReadOnlyList<string> Now(Setting setting) => Source?.Invoke(setting) ?? this[setting];

    internal AltsIdentity LoadIdentity()
    {
        var source = new IdentitySource(this);
        return source.Load(FileSnapshot.Read(source.Files), DateTimeOffset.UtcNow);
    }

    /// <param name="identity">This end's identity, whose intermediates may have signed a revocation list.</param>
    internal AltsTrust LoadTrust(AltsIdentity? identity = null) => new TrustSource(this, identity, DateTimeOffset.UtcNow).Trust;

    private string? Text(Setting setting) => this[setting] is [var value] ? value : null;

    private void Set(Setting setting, string? value) => _values[setting] = value is null ? [] : [value];
}
