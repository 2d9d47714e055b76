using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1.X509;

namespace AltsActors.Protocols.Tests;

public sealed class RuleTests
{
    private static readonly Signed Root = Draft.Authority("root").SelfSigned();

    [Theory]
    [InlineData("web-1", "web-1", "", true)]
    [InlineData("web-1", "web-*", "", true)]
    [InlineData("web-1", "*", "web-2", true)]
    [InlineData("web-10", "web-1", "", false)]
    [InlineData("web-10", "*", "web-1", true)]
    [InlineData("Web-1", "web-*", "", false)]
    [InlineData("my-web-1", "web-*", "", false)]
    [InlineData("web-1", "web-1", "web*", false)]
    [InlineData("*", "web-1", "", false)]
    public void Rules_match_exactly_or_by_prefix_and_deny_wins(string name, string allow, string deny, bool admitted) =>
        Assert.Equal(admitted, NameRules.Check(name, null, new([allow]), new(deny == "" ? [] : [deny])) is null);

    [Theory]
    [InlineData("localhost")]
    [InlineData("node-7")]
    [InlineData("NODE-*")]
    [InlineData("common")]
    [InlineData("spiffe://prod/web")]
    [InlineData("spiffe://prod/*")]
    [InlineData("ops@example.org")]
    [InlineData("10.0.0.7")]
    [InlineData("\"node-7\"")]
    public void A_deny_rule_matches_any_name_of_a_certificate_without_a_warning(string rule)
    {
        GeneralName[] names =
        [
            Draft.Uri("spiffe://prod/first"), Draft.Uri("spiffe://prod/web"), Draft.Dns("localhost"), Draft.Dns("Node-7."),
            Draft.Email("ops@Example.org"), new(GeneralName.IPAddress, "10.0.0.7"),
        ];
        var trust = Denying(rule);
        Judge.Refuses(CloseCode.NameNotAllowed, new Draft("common") { Names = names }.SignedBy(Root), trust);
        Judge.Accepts(Named("other"), trust);
        Assert.Empty(trust.Warnings);
    }

    [Fact]
    public void Every_common_name_counts()
    {
        var subject = new X500DistinguishedName(new X509Name("CN=first,O=Acme+CN=shared,CN=last").GetEncoded());
        Assert.Equal(["first", "last", "shared"], CertificateNames.CommonNames(subject).Order());
    }

    [Theory]
    [InlineData("node-3,node-2")]
    [InlineData("node-3, node-2,")]
    [InlineData("node-3 node-2")]
    [InlineData("node-3;node-2")]
    [InlineData("node-3|node-2")]
    [InlineData("node-3\tnode-2")]
    [InlineData("node-3\r\nnode-2\r\n")]
    [InlineData(@"node-3\nnode-2")]
    [InlineData("node-3\u00a0node-2")]
    [InlineData("node-3，node-2")]
    [InlineData("\"node-3,node-2\"")]
    [InlineData("[\"node-3\", \"node-2\"]")]
    [InlineData("['node-3','node-2']")]
    [InlineData("[node-3 node-2]")]
    [InlineData("{node-3,node-2}")]
    [InlineData("“node-3” ‘node-2’")]
    [InlineData("- node-3\n- node-2")]
    [InlineData("* node-3\n* node-2")]
    [InlineData("node-3 # once node-1\nnode-2")]
    [InlineData("deny = [node-3, node-2]")]
    [InlineData("DNS:node-3, DNS:node-2")]
    [InlineData("subjectAltName=DNS:node-3,dns:NODE-2")]
    [InlineData("DNS.1 = node-3\nDNS Name=node-2")]
    [InlineData("CN=node-3;CN=node-2")]
    [InlineData("\"node-3 node-2\"")]
    public void A_list_in_one_entry_denies_each_name_and_warns(string rule)
    {
        var rules = new DenyRules([rule]);
        Assert.Equal((null, true, true), (rules.Match("node-1"), rules.Match("node-2") != null, rules.Match("node-3") != null));
        Assert.Contains("is read as", Assert.Single(rules.Warnings));
    }

    [Theory]
    [InlineData(" node-7 ", "node-7", "node-70")]
    [InlineData("node-7.", "node-7", "node-7.a")]
    [InlineData("'node-7'", "node-7", "node")]
    [InlineData("\ufeffnode\u20137\u200b", "node-7", "node")]
    [InlineData("CN=node-7, O=Acme web", "node-7", "web")]
    [InlineData("subject=C = US, O = Acme, CN = node-7", "node-7", "Acme")]
    [InlineData("/O=Acme/CN=node-7/OU=web", "node-7", "web")]
    [InlineData("CN=Jane Doe,OU=People", "Jane Doe", "People")]
    [InlineData("Build Server *", "Build Server 2", "node-7")]
    [InlineData("URI:spiffe://prod/web", "spiffe://prod/web", "spiffe://prod/web2")]
    [InlineData("spiffe://prod/web/", "spiffe://prod/web", "spiffe://prod/web/2")]
    [InlineData("prod/web", "spiffe://prod/web", "spiffe://test/prod/web")]
    [InlineData("Ops <ops@example.org>", "ops@example.org", "example.org")]
    [InlineData("mailto:ops@example.org", "ops@example.org", "mailto")]
    [InlineData("IP Address:2001:DB8:0:0:0:0:0:1", "2001:db8::1", "2001:db8::2")]
    [InlineData("node-7:4053", "node-7", "4053")]
    [InlineData("akka.alts.tcp://app@node-7:4053", "node-7", "app")]
    [InlineData("certs/node-7.crt", "node-7", "certs")]
    [InlineData("bücher.example", "xn--bcher-kva.example", "bucher.example")]
    [InlineData(@"^node-7\.example$", "node-7.example", "node-7")]
    [InlineData("node-.*", "node-7", "web-7")]
    [InlineData("node-?", "node-7", "web-7")]
    [InlineData(@"node-\d+", "node-7", "web-7")]
    [InlineData("\"CN=node-7\"", "node-7", "node-70")]
    [InlineData("\"DNS:node-7\"", "node-7", "node-70")]
    [InlineData("\"node-7:4053\"", "node-7", "node-70")]
    [InlineData("\"node-7.\"", "node-7", "node-70")]
    [InlineData("node-*-test", "node-7-test", "node-7-prod")]
    [InlineData(".example.com", "a.example.com", "example.com")]
    [InlineData("*.example.com", "a.b.example.com", "badexample.com")]
    public void A_name_in_another_spelling_is_denied_with_a_warning(string rule, string denied, string other)
    {
        var rules = new DenyRules([rule]);
        Assert.NotNull(rules.Match(denied));
        Assert.Null(rules.Match(other));
        Assert.Single(rules.Warnings);
    }

    [Theory]
    [InlineData("Jane Doe")]
    [InlineData("Doe, Jane")]
    [InlineData("CN=odd")]
    [InlineData(@"DOMAIN\svc (old)")]
    [InlineData("https://example.org/a,b?c=d")]
    public void An_entry_still_denies_the_name_that_it_spells(string name)
    {
        Assert.NotNull(new DenyRules([name]).Match(name));
        Assert.NotNull(new DenyRules([name[..^1] + "*"]).Match(name));
        Assert.NotNull(new DenyRules([$"\"{name}\""]).Match(name));
    }

    [Fact]
    public void Double_quotes_keep_a_name_with_spaces_or_a_wildcard_whole()
    {
        var rules = new DenyRules(["\"Jane Doe\"", "\"*.example.com\""]);
        Assert.Equal(("*.example.com", null), (rules.Match("*.example.com"), rules.Match("a.example.com")));
        Assert.Equal(("Jane Doe", null), (rules.Match("Jane Doe"), rules.Match("Jane")));
        Assert.Empty(rules.Warnings);
    }

    [Theory]
    [InlineData("4f:1c:9a:00:11:22:33:44:55:66")]
    [InlineData("4f1c9a00112233445566778899aabbcc")]
    [InlineData("10.0.0.0/8")]
    public void A_rule_that_is_hardly_a_name_warns(string rule) =>
        Assert.Contains("rules match names only", Assert.Single(Denying(rule).Warnings));

    [Theory]
    [InlineData("")]
    [InlineData(" , ")]
    [InlineData("[]")]
    [InlineData("OU=Contractors")]
    [InlineData("node-[1-3]")]
    [InlineData("node-{1,2}")]
    [InlineData("${STOLEN}")]
    [InlineData("-----BEGIN CERTIFICATE-----")]
    public void A_deny_rule_that_can_name_nobody_is_an_error(string rule) =>
        Assert.Throws<ArgumentException>(() => Denying(rule));

    [Theory]
    [InlineData("")]
    [InlineData("web ")]
    [InlineData("*-web")]
    [InlineData("*.example.*")]
    [InlineData("a**")]
    public void An_allow_rule_that_could_never_match_is_an_error(string rule) =>
        Assert.Throws<ArgumentException>(() => Allowing(rule));

    [Fact]
    public void A_secret_given_as_a_rule_is_not_shown()
    {
        const string Secret = "MIGHAgEAMBMGByqGSM49AgEGCCqGSM49AwEHBG0wawIBAQQg";
        var refusal = Judge.Refuses(CloseCode.NameNotAllowed, Named("node"), Allowing(Secret));
        var error = Assert.Throws<ArgumentException>(() => Denying($"-----BEGIN PRIVATE KEY-----\n{Secret}"));
        string[] messages = [refusal.Detail, error.Message, Denying($"{Secret}\n{Secret}").Warnings[0]];
        Assert.All(messages, message => Assert.DoesNotContain(Secret[..12], message));
    }

    [Fact]
    public void A_wildcard_rule_matches_the_wildcard_certificate_and_allows_no_other()
    {
        Judge.Refuses(CloseCode.NameNotAllowed, Named("*.example.com"), Denying("*.example.com"));
        Judge.Accepts(Named("*.example.com"), Allowing("*.example.com"));
        var refusal = Judge.Refuses(CloseCode.NameNotAllowed, Named("a.example.com"), Allowing("*.example.com"));
        Assert.Contains("only that wildcard name", refusal.Detail);
    }

    [Fact]
    public void Allow_rules_ignore_the_case_of_DNS_names_and_nothing_else()
    {
        Judge.Accepts(Named("Node-7"), Allowing("node-7"));
        Judge.Accepts(Named("node-7"), Allowing("NODE-*"));

        (Signed Peer, string Rule)[] refused =
        [
            (new Draft("Admin").SignedBy(Root), "admin"),
            (new Draft("x") { Names = [Draft.Uri("spiffe://prod/Admin")] }.SignedBy(Root), "spiffe://prod/admin"),
            (new Draft("x") { Names = [Draft.Dns("first"), Draft.Dns("admin")] }.SignedBy(Root), "admin"),
            (new Draft("admin") { Names = [Draft.Dns("first")] }.SignedBy(Root), "admin"),
            (Named("admin."), "admin"),
            (Named("admin"), "DNS:admin"),
            (Named("admin"), "admin,web"),
        ];
        Assert.All(refused, one => Judge.Refuses(CloseCode.NameNotAllowed, one.Peer, Allowing(one.Rule)));
        Assert.Contains("read as one name", Assert.Single(Allowing("admin,web").Warnings));
    }

    private static Signed Named(string dnsName) => new Draft("x") { Names = [Draft.Dns(dnsName)] }.SignedBy(Root);

    private static AltsTrust Denying(string rule) => new(Root.Certificate) { Deny = [rule] };

    private static AltsTrust Allowing(string rule) => new(Root.Certificate) { Allow = [rule] };
}
