using System.Formats.Asn1;
using System.Numerics;
using System.Security.Cryptography;
using AltsActors.TestSupport;
using Google.Protobuf;

namespace AltsActors.Libp2p.Tests;

public sealed class IdentityTests
{
    public static TheoryData<Libp2pKeyType> KeyTypes => [.. Enum.GetValues<Libp2pKeyType>()];

    [VectorFact]
    public void The_specifications_keys_give_their_public_keys_and_peer_ids()
    {
        var keys = Vectors.Load("libp2p-peer-ids.json").GetProperty("keys").EnumerateArray().ToList();
        Assert.Equal(4, keys.Count);
        foreach (var vector in keys)
        {
            var identity = Libp2pIdentity.Import(vector.Hex("private_key"));
            var id = vector.GetProperty("derived_peer_id");
            Assert.Equal(vector.Text("type"), identity.KeyType.ToString(), ignoreCase: true);
            Assert.Equal(vector.Hex("private_key"), identity.Export());
            Assert.Equal(vector.Hex("public_key"), identity.PublicKey.ToArray());
            Assert.Equal(id.Hex("multihash"), identity.PeerId.Multihash.ToArray());
            Assert.Equal((id.Text("base58"), id.Text("cid")), (identity.PeerId.ToString(), identity.PeerId.ToCid()));
            Assert.Equal(identity.PeerId, PeerId.Parse(id.Text("base58")));
            Assert.Equal(identity.PeerId, PeerId.Parse(id.Text("cid")));
            using var key = IdentityKey.DecodePublic(vector.Hex("public_key"));
            Assert.Equal(vector.Hex("public_key"), key.EncodePublic());
            Assert.True(key.Verify("text"u8, identity.Sign("text"u8)));
        }
    }

    [VectorFact]
    public void Signatures_from_go_libp2p_verify()
    {
        var signatures = Vectors.Load("libp2p-peer-ids.json").GetProperty("signatures").EnumerateArray().ToList();
        Assert.Equal(3, signatures.Count);
        foreach (var vector in signatures)
        {
            using var key = IdentityKey.DecodePublic(vector.Hex("public_key"));
            Assert.True(key.Verify(vector.Hex("message"), vector.Hex("signature")));
            Assert.False(key.Verify("another message"u8, vector.Hex("signature")));
        }
    }

    [Theory]
    [MemberData(nameof(KeyTypes))]
    public void A_key_is_saved_privately_and_never_over_another(Libp2pKeyType type)
    {
        using var folder = new TempFolder();
        var (identity, path) = (Ends.OfType[type], folder.PathOf("node.key"));
        identity.Save(path);
        Assert.Throws<IOException>(() => Ends.Alice.Save(path));

        Assert.Equal(identity.Export(), File.ReadAllBytes(path));
        Assert.Equal($"{identity.PeerId} ({type})", Libp2pIdentity.Load(path).ToString());
        if (!OperatingSystem.IsWindows())
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    [InlineData(100_000)]
    public void A_file_that_holds_no_key_is_named(int length)
    {
        using var folder = new TempFolder();
        var path = folder.Write("node.key", new string('-', length));
        var error = Assert.Throws<FormatException>(() => Libp2pIdentity.Load(path));
        Assert.StartsWith(path, error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(KeyTypes))]
    public void A_public_key_is_no_identity(Libp2pKeyType type) =>
        Assert.Throws<FormatException>(() => Libp2pIdentity.Import(Ends.OfType[type].PublicKey.Span));

    [Fact]
    public void The_copies_in_an_Ed25519_key_must_agree()
    {
        var data = Ends.Alice.Export()[4..];
        Assert.Equal(Ends.Alice.PeerId, Libp2pIdentity.Import(Envelope(1, [.. data, .. data[32..]])).PeerId);
        Assert.Throws<FormatException>(() => Libp2pIdentity.Import(Envelope(1, [.. data, .. new byte[32]])));
        Assert.Throws<FormatException>(() => Libp2pIdentity.Import(Envelope(1, [.. data[..32], .. new byte[32]])));
    }

    [Theory]
    [InlineData(0x00)]
    [InlineData(0xff)]
    public void A_secp256k1_scalar_must_be_in_range(byte fill) =>
        Assert.Throws<FormatException>(() => Libp2pIdentity.Import(Envelope(2, [.. Enumerable.Repeat(fill, 32)])));

    [Fact]
    public void Secp256k1_signatures_have_a_low_s()
    {
        for (byte message = 0; message < 24; message++)
        {
            var parts = new AsnReader(Ends.OfType[Libp2pKeyType.Secp256k1].Sign([message]), AsnEncodingRules.DER).ReadSequence();
            parts.ReadInteger();
            Assert.True(parts.ReadInteger() < BigInteger.One << 255);
        }
    }

    [Fact]
    public void Weak_and_odd_public_keys_are_refused()
    {
        using var small = RSA.Create(1024);
        using var ecdsa = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var point = ecdsa.ExportSubjectPublicKeyInfo();
        var rsa = KeyEnvelope.Parser.ParseFrom(Ends.OfType[Libp2pKeyType.Rsa].PublicKey.Span).Data.ToByteArray();
        (byte[] Key, string Words)[] cases =
        [
            (Envelope(0, small.ExportSubjectPublicKeyInfo()), "not 1024"),
            (Envelope(0, [.. rsa, 0]), "Bytes follow"),
            (Envelope(0, point), "malformed"),
            (Envelope(0, new byte[3000]), "limit is 2048"),
            (Envelope(1, [1, .. new byte[31]]), "low order"),
            (Envelope(1, new byte[31]), "not 31"),
            (Envelope(2, [0]), "compressed point"),
            (Envelope(2, [2, .. Enumerable.Repeat((byte)0xff, 32)]), "malformed"),
            (Envelope(3, rsa), "must name the curve"),
            (Envelope(3, [.. point[..22], 1, .. point[23..]]), "must name the curve"),
            (Envelope(3, [.. point[..^1], (byte)(point[^1] ^ 1)]), "malformed"),
            (Envelope(4, []), "unknown type 4"),
            ([0x12, 0], "lacks its type"),
        ];
        foreach (var (key, words) in cases)
        {
            var error = Assert.Throws<FormatException>(() => IdentityKey.DecodePublic(key));
            Assert.Contains(words, error.Message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public void An_ECDSA_key_may_be_on_a_larger_curve()
    {
        foreach (var curve in new[] { ECCurve.NamedCurves.nistP384, ECCurve.NamedCurves.nistP521 })
        {
            using var ecdsa = ECDsa.Create(curve);
            var identity = Libp2pIdentity.Import(Envelope(3, ecdsa.ExportECPrivateKey()));
            using var key = IdentityKey.DecodePublic(identity.PublicKey.Span);
            Assert.True(key.Verify("text"u8, identity.Sign("text"u8)));
        }
    }

    [Fact]
    public void A_CID_may_use_other_bases()
    {
        var id = Ends.Alice.PeerId;
        byte[] cid = [1, 0x72, .. id.Multihash.Span];
        var base36 = "";
        for (var rest = new BigInteger(cid, isUnsigned: true, isBigEndian: true); rest > 0; rest /= 36)
            base36 = "0123456789abcdefghijklmnopqrstuvwxyz"[(int)(rest % 36)] + base36;

        string[] forms =
            [id.ToCid().ToUpperInvariant(), "f" + Convert.ToHexStringLower(cid), "z" + Multibase.ToBase58(cid), "k" + base36];
        Assert.All(forms, form => Assert.True(id == PeerId.Parse(form) && id.GetHashCode() == PeerId.Parse(form).GetHashCode()));
        Assert.True(id != Ends.Bob.PeerId);
    }

    [Fact]
    public void Other_text_is_no_peer_id()
    {
        var id = Ends.Alice.PeerId;
        string[] texts =
        [
            "", "1", "11", "Qm", "b", $"{id}1", $"{id} ", id.ToString()[..^1] + "0", id.ToCid() + "a", id.ToCid()[..^1] + "1",
            "b" + Multibase.ToBase32([1, 0x70, .. id.Multihash.Span]), new string('1', 100_000), "\u001b[2J",
        ];
        foreach (var text in texts)
            Assert.DoesNotContain('\u001b', Assert.Throws<FormatException>(() => PeerId.Parse(text)).Message);
    }

    private static byte[] Envelope(int type, byte[] data) =>
        new KeyEnvelope { Type = type, Data = ByteString.CopyFrom(data) }.ToByteArray();
}
