using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;

namespace AltsActors.Protocols;

/// <summary>
/// The policy processing of RFC 5280, section 6.1, which .NET leaves out on Linux. Any policy is acceptable here, so all
/// that matters is whether one is left where an issuer demands it. That needs only the tree's lowest level, as a set.
/// </summary>
internal static class PathPolicies
{
    private const string AnyPolicy = "2.5.29.32.0";
    private const string PoliciesOid = "2.5.29.32";
    private const string MappingsOid = "2.5.29.33";
    private const string ConstraintsOid = "2.5.29.36";
    private const string InhibitAnyOid = "2.5.29.54";

    /// <summary>What is wrong with the path's policies, or null. The authority's own constraints count.</summary>
    /// <param name="path">From the peer's certificate up to the authority's.</param>
    /// <exception cref="CryptographicException">A policy extension is malformed.</exception>
    public static string? Fault(X509Certificate2[] path)
    {
        if (!path.Any(one => one.Extensions[ConstraintsOid] is not null || one.Extensions[MappingsOid] is not null))
            return null;

        try
        {
            return Walk(path);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // BouncyCastle reports bad DER through many exception types.
            throw new CryptographicException("A policy extension is malformed.", error);
        }
    }

    private static string? Walk(X509Certificate2[] path)
    {
        // How many more certificates may go without a policy, map policies, and use anyPolicy.
        long explicitIn = int.MaxValue, mappingFor = int.MaxValue, anyFor = int.MaxValue;
        HashSet<string> expected = [AnyPolicy];
        for (var i = path.Length - 1; i > 0; i--)
        {
            var issuer = path[i];
            var (isAuthority, isSelfIssued) = (i == path.Length - 1, issuer.NamesAsIssuer(issuer));
            var valid = isAuthority ? expected : Valid(issuer, expected, anyFor > 0 || isSelfIssued);
            var mappings = Items(issuer, MappingsOid).Select(Asn1Sequence.GetInstance).ToLookup(
                pair => DerObjectIdentifier.GetInstance(pair[0]).Id, pair => DerObjectIdentifier.GetInstance(pair[1]).Id);
            if (mappings.Contains(AnyPolicy) || mappings.Any(targets => targets.Contains(AnyPolicy)))
                return "maps anyPolicy in its policyMappings";

            expected = [.. valid.Where(policy => !mappings.Contains(policy))];
            if (mappingFor > 0)
                expected.UnionWith(valid.SelectMany(policy => mappings[policy]));

            var step = isSelfIssued ? 0 : 1;
            explicitIn = Math.Min(explicitIn - step, Constraint(issuer, 0));
            mappingFor = Math.Min(mappingFor - step, Constraint(issuer, 1));
            anyFor -= step;
            if (issuer.Extensions[InhibitAnyOid] is { } inhibit)
                anyFor = Math.Min(anyFor, Count(DerInteger.GetInstance(inhibit.RawData)));
        }

        // A level that is empty stays empty and the counter only falls, so the last certificate decides.
        var required = path.Length > 1 && (explicitIn <= 1 || Constraint(path[0], 0) == 0);
        return required && Valid(path[0], expected, anyFor > 0).Count == 0
            ? "requires an explicit policy (policyConstraints), but no certificate policy holds along the whole path"
            : null;
    }

    private static HashSet<string> Valid(X509Certificate2 certificate, HashSet<string> expected, bool anyCounts) =>
    [
        .. Items(certificate, PoliciesOid).Select(item => PolicyInformation.GetInstance(item).PolicyIdentifier.Id).SelectMany(
            policy => policy == AnyPolicy ? expected.Where(_ => anyCounts)
                : expected.Contains(policy) || expected.Contains(AnyPolicy) ? [policy]
                : []),
    ];

    /// <param name="certificate">Whose policyConstraints to read.</param>
    /// <param name="tag">0 for requireExplicitPolicy, and 1 for inhibitPolicyMapping.</param>
    private static long Constraint(X509Certificate2 certificate, int tag) => Items(certificate, ConstraintsOid)
        .Select(item => Asn1TaggedObject.GetInstance(item))
        .Where(field => field.TagNo == tag)
        .Select(field => Count(DerInteger.GetInstance(field, declaredExplicit: false)))
        .FirstOrDefault(int.MaxValue);

    private static long Count(DerInteger number) =>
        number.Value.BitLength < 31 ? number.IntValueExact : number.Value.SignValue * int.MaxValue;

    private static Asn1Sequence Items(X509Certificate2 certificate, string oid) =>
        certificate.Extensions[oid] is { } extension ? Asn1Sequence.GetInstance(extension.RawData) : DerSequence.Empty;
}
