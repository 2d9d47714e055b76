using System.Security.Cryptography;
using Org.BouncyCastle.Crypto.Parameters;

namespace AltsActors.Protocols.Tests;

public sealed class MlKemTests
{
    [Fact]
    public void The_platform_s_is_used_where_there_is_one() =>
        Assert.IsType(MLKem.IsSupported ? typeof(PlatformMlKem) : typeof(PortableMlKem), MlKem768.Default);

    [PlatformMlKemFact]
    public void The_two_libraries_agree_in_both_directions()
    {
        for (var i = 0; i < 50; i++)
        {
            AssertAgree(new PlatformMlKem(), new PortableMlKem());
            AssertAgree(new PortableMlKem(), new PlatformMlKem());
        }
    }

    [Fact]
    public void The_portable_one_refuses_bad_keys() => AssertRefusesBadKeys(new PortableMlKem());

    [PlatformMlKemFact]
    public void The_platform_s_refuses_bad_keys() => AssertRefusesBadKeys(new PlatformMlKem());

    [Fact]
    public void The_portable_key_is_wiped_and_then_unusable()
    {
        var key = new PortableMlKem().GenerateKey();
        var inner = Secrets.Field<MLKemPrivateKeyParameters>(key, "_key");
        Assert.All([inner.GetSeed(), inner.GetEncoded()], secret => Assert.Contains(secret, value => value != 0));
        key.Dispose();
        Assert.All([inner.GetSeed(), inner.GetEncoded()], secret => Assert.Equal(new byte[secret.Length], secret));
        Assert.Throws<ObjectDisposedException>(() => key.Decapsulate(new byte[1088], new byte[32]));
    }

    private static void AssertAgree(MlKem768 server, MlKem768 client)
    {
        using var key = server.GenerateKey();
        byte[] ciphertext = new byte[1088], sent = new byte[32], received = new byte[32];
        Assert.True(client.TryEncapsulate(key.ExportEncapsulationKey(), ciphertext, sent));
        key.Decapsulate(ciphertext, received);
        Assert.Equal(sent, received);

        ciphertext[0] ^= 1;
        key.Decapsulate(ciphertext, received);
        Assert.NotEqual(sent, received);
    }

    private static void AssertRefusesBadKeys(MlKem768 kem)
    {
        using var key = kem.GenerateKey();
        var good = key.ExportEncapsulationKey();
        bool Takes(byte[] encapsulationKey) => kem.TryEncapsulate(encapsulationKey, new byte[1088], new byte[32]);

        // Three bytes hold two 12-bit coefficients, and each must be below 3,329 (0xD01).
        Assert.True(Takes([0x00, 0x0D, 0x00, .. good[3..]]));
        Assert.False(Takes([0x01, 0x0D, 0x00, .. good[3..]]));
        Assert.False(Takes([.. good[..1149], 0x00, 0x10, 0xD0, .. good[1152..]]));
        Assert.All([0, 800, 1183, 1185, 1568], length => Assert.False(Takes(new byte[length])));
    }
}
