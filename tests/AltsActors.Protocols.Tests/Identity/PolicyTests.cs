using System.Globalization;
using Org.BouncyCastle.Asn1;
using X509Extension = System.Security.Cryptography.X509Certificates.X509Extension;

namespace AltsActors.Protocols.Tests;

/// <summary>
/// A path is written from the root down, with | between certificates. A digit is a policy, * is anyPolicy, 1>2 a mapping,
/// and "self" marks a self-issued certificate. The constraints are require=N, nomap=N and noany=N.
/// </summary>
public sealed class PolicyTests
{
    [Theory]
    [InlineData("| 1 | 2")]
    [InlineData("| require=0 1 | 1")]
    [InlineData("| require=0 1 2 | 2 3 | 2")]
    [InlineData("| require=0 * | 1")]
    [InlineData("| require=0 1 | *")]
    [InlineData("require=0 | 1")]
    [InlineData("| require=2 |")]
    [InlineData("| require=2 | self |")]
    [InlineData("| require=0 1 1>2 | 2")]
    [InlineData("| require=0 1 nomap=1 | 1 1>2 | 2")]
    [InlineData("| require=0 1 noany=1 | * | 1")]
    [InlineData("| require=0 1 noany=0 | self * | 1")]
    public void A_path_that_meets_its_constraints_is_accepted(string path)
    {
        var (peer, trust) = Build(path);
        Judge.Accepts(peer, trust);
    }

    [Theory]
    [InlineData("| require=0 |")]
    [InlineData("require=0 |")]
    [InlineData("| require=0 1 |")]
    [InlineData("| require=0 | 1")]
    [InlineData("| require=0 1 | 2")]
    [InlineData("| require=0 1 2 | 2 3 | 3")]
    [InlineData("| require=1 |")]
    [InlineData("| require=2 | require=9 |")]
    [InlineData("| | require=0")]
    [InlineData("| require=0 1 1>2 | 1")]
    [InlineData("| require=0 1 nomap=0 | 1 1>2 | 2")]
    [InlineData("| require=0 1 noany=0 | *")]
    [InlineData("| require=0 1 noany=1 | * | * | 1")]
    [InlineData("| * *>1 | 1")]
    [InlineData("| 1 1>* | 1")]
    public void A_path_that_breaks_them_is_refused_by_name(string path)
    {
        var (peer, trust) = Build(path);
        Assert.Matches("policyConstraints|policyMappings", Judge.Refuses(CloseCode.InvalidIssuer, peer, trust).Detail);
    }

    private static (Signed Peer, AltsTrust Trust) Build(string path)
    {
        var links = path.Split('|');
        List<Signed> made = [];
        var name = "";
        foreach (var words in links.Select(link => link.Split(' ', StringSplitOptions.RemoveEmptyEntries)))
        {
            name = words.Contains("self") ? name : $"link-{made.Count}";
            var draft = new Draft(name) { IsAuthority = made.Count + 1 < links.Length, HasKeyIdentifiers = true };
            made.Add((draft with { Extensions = [.. Extensions(words)] }).SignedBy(made.LastOrDefault()));
        }

        return (made[^1], Judge.Trust(made[0]));
    }

    private static IEnumerable<X509Extension> Extensions(string[] words)
    {
        static DerObjectIdentifier Policy(char c) => new(c == '*' ? "2.5.29.32.0" : $"1.3.6.1.4.1.32473.{c}");

        IEnumerable<DerInteger> Counts(string key) => words.Where(word => word.StartsWith(key, StringComparison.Ordinal))
            .Select(word => DerInteger.ValueOf(int.Parse(word[^1..], CultureInfo.InvariantCulture)));

        (string Oid, Asn1Encodable[] Items)[] lists =
        [
            ("2.5.29.32", [.. words.Where(word => word.Length == 1).Select(word => new DerSequence(Policy(word[0])))]),
            ("2.5.29.33", [.. words.Where(word => word is [_, '>', _]).Select(w => new DerSequence(Policy(w[0]), Policy(w[2])))]),
            ("2.5.29.36", [
                .. Counts("require").Select(count => new DerTaggedObject(false, 0, count)),
                .. Counts("nomap").Select(count => new DerTaggedObject(false, 1, count)),
            ]),
        ];
        return lists.Where(list => list.Items.Length > 0)
            .Select(list => new X509Extension(list.Oid, new DerSequence(list.Items).GetEncoded(), critical: true))
            .Concat(Counts("noany").Select(count => new X509Extension("2.5.29.54", count.GetEncoded(), critical: true)));
    }
}
