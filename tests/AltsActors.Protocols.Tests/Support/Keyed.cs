namespace AltsActors.Protocols.Tests;

/// <summary>Streams under the key 00 01 02 ..., for tests of the record layer.</summary>
internal static class Keyed
{
    public const string Rekey = "ALTSRP_GCM_AES128_REKEY";

    public static TheoryData<string> Protocols => [Rekey, "ALTSRP_GCM_AES128", "ALTSRP_GMAC_128"];

    public static byte[] Key(int length) => [.. Enumerable.Range(0, length).Select(i => (byte)i)];

    public static byte[] Bytes(int count, int seed = 0)
    {
        var bytes = new byte[count];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    public static RecordCrypter Crypter(string protocol = Rekey, Side writer = Side.Client)
    {
        var records = new RecordProtocolRegistry().Get(protocol);
        return records.CreateCrypter(Key(records.KeyLength), writer);
    }

    public static AltsStream Stream(
        Stream inner, Side side, string protocol = Rekey, int frameSize = 4096, byte[]? leftover = null) =>
        AltsStream.FromKey(inner, side, protocol, Key(protocol == Rekey ? 44 : 16), leftover, frameSize);

    /// <summary>A client's frames, one for each payload, even an empty one.</summary>
    public static byte[][] Frames(params byte[][] payloads)
    {
        using var crypter = Crypter();
        return Array.ConvertAll(payloads, payload =>
        {
            var frame = new byte[payload.Length + 24];
            AltsFrame.WriteHeader(frame, crypter.Seal(payload, frame.AsSpan(8)), 6);
            return frame;
        });
    }

    public static AltsStream Reader(params byte[][] wire) =>
        Stream(new MemoryStream([.. wire.SelectMany(part => part)]), Side.Server);

    public static byte[] ReadAll(this Stream stream, params int[] readSizes)
    {
        using var all = new MemoryStream();
        var buffer = new byte[readSizes.DefaultIfEmpty(1 << 16).Max()];
        for (var i = 0; ; i++)
        {
            var count = stream.Read(buffer, 0, readSizes.Length == 0 ? buffer.Length : readSizes[i % readSizes.Length]);
            if (count == 0)
                return all.ToArray();
            all.Write(buffer, 0, count);
        }
    }
}
