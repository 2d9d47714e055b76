namespace AltsActors.Protocols;

/// <summary>What error messages call each setting: its HOCON key, unless the tool substitutes its flag.</summary>
internal sealed record SettingNames
{
    public static readonly SettingNames Hocon = new();

    public string Certificate { get; init; } = "identity.certificate";

    public string Key { get; init; } = "identity.key";

    public string Password { get; init; } = "identity.password";

    public string PasswordFile { get; init; } = "identity.password-file";

    public string Thumbprint { get; init; } = "identity.thumbprint";

    public string StoreName { get; init; } = "identity.store-name";

    public string StoreLocation { get; init; } = "identity.store-location";

    public string Authorities { get; init; } = "trust.authorities";

    public string Allow { get; init; } = "trust.allow";

    public string Deny { get; init; } = "trust.deny";

    public string DenyFiles { get; init; } = "trust.deny-files";

    public string RevocationLists { get; init; } = "trust.revocation-lists";
}
