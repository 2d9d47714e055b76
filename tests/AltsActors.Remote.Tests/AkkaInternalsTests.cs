using Akka.Event;

namespace AltsActors.Remote.Tests;

/// <summary>Fails when Akka.Remote changes a private name.</summary>
public sealed class AkkaInternalsTests : Lab
{
    [Fact]
    public void The_reference_configuration_is_found() =>
        Assert.Equal(2552, AkkaInternals.Defaults.GetInt($"{DotNettyKeys.Path}.port"));

    [Fact]
    public void The_manifests_of_strings_and_integers_are_known()
    {
        var serialization = Start(Site.DotNetty).System.Serialization;
        foreach (var value in (object[])["text", 1, 1L])
        {
            var serializer = serialization.FindSerializerFor(value);
            Assert.Equal(AkkaInternals.PrimitiveSerializer, serializer.Identifier);
            Assert.True(AkkaInternals.IsPrimitiveManifest(Akka.Serialization.Serialization.ManifestFor(serializer, value)));
        }
    }

    [Fact]
    public async Task The_error_for_an_oversize_message_is_recognized()
    {
        var (one, two) = (Start(Site.DotNetty), Start(Site.DotNetty));
        await one.ReachAsync(two.Address);
        var errors = one.Probe();
        one.System.EventStream.Subscribe(errors, typeof(Error));
        one.EchoAt(two.Address).Tell(new byte[200_000]);
        Assert.True(AkkaInternals.IsOversize((await errors.ExpectMsgAsync<Error>(Patience)).Cause));
    }
}
