using System.Reflection;
using Akka.Actor;
using Akka.Configuration;
using AltsActors.Protocols;
using AltsActors.Remote;

namespace AltsActors.Hosting.Tests;

/// <summary>reference.conf, the declarations, the readers and the public option types must agree.</summary>
public sealed class DeclarationTests
{
    private const string Path = "akka.remote.alts.tcp";

    private static readonly Config Reference =
        Hocon.Load("reference.conf").GetConfig(Path).WithFallback(Hocon.Load("reference.conf").GetConfig("akka.io.alts"));

    private static readonly Dictionary<string, object?> Options = OptionKeys.Values(new AltsRemotingOptions()).ToDictionary();

    [Fact]
    public void The_declarations_are_the_keys_and_the_options_under_identity_and_trust()
    {
        static IEnumerable<string> Credentials(IEnumerable<string> keys) =>
            keys.Where(key => key.Split('.')[0] is "identity" or "trust").Order();
        var declared = typeof(Setting).GetFields(BindingFlags.Public | BindingFlags.Static)
            .Select(field => field.GetValue(null)).OfType<Setting>().Select(setting => setting.Key).Order().ToList();

        Assert.Equal(declared, Setting.All.Select(setting => setting.Key).Order());
        Assert.Equal(declared, Credentials(Hocon.Leaves(Reference).Keys));
        Assert.Equal(declared, Credentials(Options.Keys));
    }

    [Fact]
    public void Each_declaration_has_an_option_of_its_kind_and_a_property_of_its_own() => Assert.All(Setting.All, setting =>
    {
        var section = setting.Key.StartsWith("trust.", StringComparison.Ordinal)
            ? typeof(AltsTrustOptions)
            : typeof(AltsIdentityOptions);
        var option = section.GetProperties().Single(property => OptionKeys.InHocon(property.Name) == setting.Key.Split('.')[1]);
        var (type, expected) = setting.Kind switch
        {
            SettingKind.List => (typeof(string[]), (object)(string[])[CredentialFiles.On]),
            SettingKind.Switch => (typeof(bool?), true),
            _ => (typeof(string), CredentialFiles.On),
        };
        Assert.Equal(type, option.PropertyType);

        var files = new CredentialFiles(one => one == setting ? [CredentialFiles.On] : []);
        var property = Assert.Single(
            typeof(CredentialFiles).GetProperties(),
            one => one.GetValue(files) is not (null or false or IReadOnlyList<string> { Count: 0 }));
        Assert.EndsWith(option.Name, property.Name, StringComparison.Ordinal);
        Assert.Equal(expected, property.GetValue(files));

        var written = new CredentialFiles();
        property.SetValue(written, expected);
        Assert.Equal([setting], Setting.All.Where(one => written[one].Count > 0));
    });

    [Fact]
    public void Every_option_has_a_key_in_the_reference() => Assert.Empty(Options.Keys.Except(Hocon.Leaves(Reference).Keys));

    [Fact]
    public async Task Every_key_of_the_reference_is_read()
    {
        var remote = ConfigurationFactory.FromResource<Akka.Remote.RemoteSettings>("Akka.Remote.Configuration.Remote.conf");
        var system = ActorSystem.Create("app", remote.WithFallback("akka.loglevel = off"));

        // Akka reads transport-class itself.
        Assert.All(Hocon.Leaves(Reference).Keys.Except(["transport-class"]), key => Assert.StartsWith(
            $"{Path}.{key} must be",
            Assert.Throws<ConfigurationException>(() => new TransportSettings(system, $"{key} = [[nested]]")).Message,
            StringComparison.Ordinal));
        await system.Terminate();
    }
}
