using AltsActors.TestSupport;
using Org.BouncyCastle.Crypto.Parameters;

namespace AltsActors.Protocols.Tests;

public sealed class NoiseHandshakeTests
{
    [VectorTheory]
    [InlineData(NoiseSuite.AesGcm, "Noise_XX_25519_AESGCM_SHA256", false)]
    [InlineData(NoiseSuite.ChaChaPoly, "Noise_XX_25519_ChaChaPoly_SHA256", false)]
    [InlineData(NoiseSuite.ChaChaPoly, "Noise_XX_25519_ChaChaPoly_SHA256", true)]
    public void The_public_vectors_are_reproduced(NoiseSuite suite, string name, bool portable)
    {
        var vectors = Vectors.Load("noise-xx.json").GetProperty("vectors").EnumerateArray()
            .Where(vector => vector.Text("protocol_name") == name).ToList();
        Assert.NotEmpty(vectors);
        Assert.All(vectors, vector =>
        {
            NoiseHandshake End(Side side, string role) => new(
                suite,
                side,
                vector.Hex($"{role}_prologue"),
                vector.Hex($"{role}_static"),
                vector.Hex($"{role}_ephemeral"),
                portable);
            using NoiseHandshake client = End(Side.Client, "init"), server = End(Side.Server, "resp");
            NoiseHandshake[] ends = [client, server];
            var messages = vector.GetProperty("messages").EnumerateArray()
                .Select(message => (Payload: message.Hex("payload"), Wire: message.Hex("ciphertext"))).ToArray();
            for (var i = 0; i < 3; i++)
            {
                Assert.Equal(messages[i].Wire, ends[i % 2].WriteMessage(messages[i].Payload));
                Assert.Equal(messages[i].Payload, ends[1 - (i % 2)].ReadMessage(messages[i].Wire));
            }

            Assert.Equal(client.LocalStaticKey, server.RemoteStaticKey);
            Assert.Equal(server.LocalStaticKey, client.RemoteStaticKey);
            if (vector.TryGetProperty("handshake_hash", out _))
                Assert.Equal(vector.Hex("handshake_hash"), client.Hash);

            var ciphers = Array.ConvertAll(ends, end => end.Split());
            if (portable)
                Assert.IsType<PortableChaCha20Poly1305>(Secrets.Field<object>(ciphers[0].Send, "_aead"));
            for (var i = 3; i < messages.Length; i++)
            {
                var buffer = new byte[messages[i].Wire.Length];
                ciphers[i % 2].Send.Seal(messages[i].Payload, buffer);
                Assert.Equal(messages[i].Wire, buffer);
                Assert.Equal(messages[i].Payload, buffer[..ciphers[1 - (i % 2)].Receive.Unseal(buffer, buffer)]);
            }
        });
    }

    [Theory]
    [InlineData("0000000000000000000000000000000000000000000000000000000000000000")]
    [InlineData("0100000000000000000000000000000000000000000000000000000000000000")]
    [InlineData("e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800")]
    [InlineData("ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f")]
    public void A_key_of_low_order_is_refused_for_good(string key)
    {
        using var server = new NoiseHandshake(NoiseSuite.AesGcm, Side.Server, []);
        server.ReadMessage(Convert.FromHexString(key));
        Assert.Contains("low order", Refusal.Expect(CloseCode.BadHandshake, () => server.WriteMessage(payload: [])).Detail);
        Assert.Throws<ObjectDisposedException>(() => server.WriteMessage(payload: []));
    }

    [Fact]
    public void Different_prologues_do_not_meet()
    {
        using NoiseHandshake client = new(NoiseSuite.AesGcm, Side.Client, [1]), server = new(NoiseSuite.AesGcm, Side.Server, [2]);
        server.ReadMessage(client.WriteMessage(payload: []));
        Refusal.Expect(CloseCode.BadHandshake, () => client.ReadMessage(server.WriteMessage(payload: [])));
    }

    [Fact]
    public void Keys_are_given_in_turn_once_and_then_wiped()
    {
        using NoiseHandshake client = new(NoiseSuite.AesGcm, Side.Client, []), server = new(NoiseSuite.AesGcm, Side.Server, []);
        Assert.Throws<InvalidOperationException>(() => server.WriteMessage(payload: []));
        server.ReadMessage(client.WriteMessage(payload: []));
        client.ReadMessage(server.WriteMessage(payload: []));
        Assert.Throws<InvalidOperationException>(() => client.Split());
        Assert.Throws<InvalidOperationException>(() => client.ExportKey([], new byte[16]));
        server.ReadMessage(client.WriteMessage(payload: []));
        client.Split();
        Assert.Throws<InvalidOperationException>(() => client.Split());

        byte[][] secrets =
        [
            Secrets.Field<byte[]>(Secrets.Field<object>(client, "_state"), "_chainingKey"),
            Secrets.Field<byte[]>(Secrets.Field<object>(client, "_static"), "_private"),
            Secrets.Field<byte[]>(Secrets.Field<object>(client, "_ephemeral"), "_private"),
        ];
        Assert.All(secrets, secret => Assert.NotEqual(new byte[32], secret));
        client.Dispose();
        Assert.All(secrets, secret => Assert.Equal(new byte[32], secret));
        Assert.Throws<ObjectDisposedException>(() => client.ExportKey([], new byte[16]));
    }

    [Theory]
    [InlineData(NoiseSuite.AesGcm, false)]
    [InlineData(NoiseSuite.ChaChaPoly, false)]
    [InlineData(NoiseSuite.ChaChaPoly, true)]
    public void A_cipher_stops_at_the_reserved_nonce_and_after_a_bad_tag(NoiseSuite suite, bool portable)
    {
        using var sealing = new NoiseCipher(suite, new byte[32], ulong.MaxValue - 1, portable);
        using var unsealing = new NoiseCipher(suite, new byte[32], portable: portable);
        var record = new byte[19];
        sealing.Seal("abc"u8, record);
        Refusal.Expect(CloseCode.CounterExhausted, () => sealing.Seal("abc"u8, record));
        Refusal.Expect(CloseCode.BadTag, () => unsealing.Unseal(record, record));
        Assert.Equal(new byte[3], record[..3]);
        Refusal.Expect(CloseCode.BadTag, () => unsealing.Seal("abc"u8, record));
    }

    [Fact]
    public void The_portable_ChaCha_agrees_with_the_default_at_every_length_and_in_place()
    {
        NoiseCipher Cipher(bool portable) => new(NoiseSuite.ChaChaPoly, Keyed.Key(32), portable: portable);
        using NoiseCipher usual = Cipher(false), sealing = Cipher(true), unsealing = Cipher(true);
        foreach (var length in Enumerable.Range(0, 600).Append(65_519))
        {
            byte[] plaintext = Keyed.Bytes(length, seed: length), associated = Keyed.Bytes(length % 40);
            byte[] expected = new byte[length + 16], buffer = [.. plaintext, .. new byte[16]];
            usual.Seal(plaintext, expected, associated);
            sealing.Seal(buffer.AsSpan(0, length), buffer, associated);
            Assert.Equal(expected, buffer);
            Assert.Equal(plaintext, buffer[..unsealing.Unseal(buffer, buffer, associated)]);
        }
    }

    [Fact]
    public void The_portable_ChaCha_wipes_its_key_and_then_seals_nothing()
    {
        var cipher = new NoiseCipher(NoiseSuite.ChaChaPoly, Keyed.Key(32), portable: true);
        var key = Secrets.Field<KeyParameter>(Secrets.Field<object>(cipher, "_aead"), "_key");
        cipher.Seal([], new byte[16]);
        Assert.Equal(Keyed.Key(32), key.GetKey());
        cipher.Dispose();
        cipher.Dispose();
        Assert.Equal(new byte[32], key.GetKey());
        Assert.Throws<ObjectDisposedException>(() => cipher.Seal([], new byte[16]));
    }
}
