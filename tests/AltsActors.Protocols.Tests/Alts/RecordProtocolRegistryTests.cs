namespace AltsActors.Protocols.Tests;

public sealed class RecordProtocolRegistryTests
{
    private static readonly RecordProtocol Custom =
        new("CUSTOM", 16, SecurityLevel.IntegrityAndPrivacy, RecordProtocol.Aes128Gcm.CreateCrypter);

    [Fact]
    public void A_registration_stays_in_its_own_registry()
    {
        Assert.Same(Custom, new RecordProtocolRegistry().Register(Custom).Get("CUSTOM"));
        var unknown = Assert.Throws<ArgumentException>(() => new RecordProtocolRegistry().Get("CUSTOM"));
        Assert.Contains("\"CUSTOM\". Use one of: ALTSRP_GCM_AES128, ALTSRP_GCM_AES128_REKEY, ALTSRP_GMAC_128", unknown.Message);
    }

    [Fact]
    public void A_name_cannot_be_taken_twice()
    {
        var registry = new RecordProtocolRegistry().Register(Custom);
        Assert.Contains(
            "CUSTOM is already registered", Assert.Throws<ArgumentException>(() => registry.Register(Custom)).Message);
        Assert.Throws<ArgumentException>(() => registry.Register(RecordProtocol.Aes128Gcm));
    }

    [Theory]
    [InlineData(Keyed.Rekey, 16, 44)]
    [InlineData(Keyed.Rekey, 45, 44)]
    [InlineData("ALTSRP_GCM_AES128", 44, 16)]
    [InlineData("ALTSRP_GCM_AES128", 32, 16)]
    [InlineData("ALTSRP_GMAC_128", 0, 16)]
    public void A_wrong_key_size_names_the_right_one(string protocol, int given, int needed)
    {
        var error = Assert.Throws<ArgumentException>(
            () => AltsStream.FromKey(Stream.Null, Side.Client, protocol, new byte[given]));
        Assert.Contains($"{protocol} needs a key of {needed} bytes, but this one has {given}", error.Message);
    }

    [Theory]
    [InlineData(Side.Client, 24)]
    [InlineData(Side.Client, (1 << 20) + 1)]
    [InlineData((Side)2, 4096)]
    public void An_impossible_side_or_frame_size_is_refused(Side side, int frameSize) =>
        Assert.Throws<ArgumentOutOfRangeException>(() => Keyed.Stream(Stream.Null, side, frameSize: frameSize));
}
