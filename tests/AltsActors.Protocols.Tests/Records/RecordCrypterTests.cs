namespace AltsActors.Protocols.Tests;

public sealed class RecordCrypterTests
{
    [Theory]
    [InlineData(Side.Client, 0, "000000000000000000000000")]
    [InlineData(Side.Server, 0, "000000000000000000000080")]
    [InlineData(Side.Server, 0x0102030405060708, "080706050403020100000080")]
    public void The_counter_is_little_endian_with_the_side_in_its_last_byte(Side writer, ulong frame, string expected)
    {
        var counter = Keyed.Bytes(12);
        Assert.Equal(frame, new RecordCounter(writer, 8, frame).Take(counter));
        Assert.Equal(expected, Convert.ToHexStringLower(counter));
    }

    [Theory]
    [InlineData(16, (1UL << 40) - 1)]
    [InlineData(44, ulong.MaxValue)]
    public void The_last_counter_value_works_and_overflow_latches(int keyLength, ulong last)
    {
        GcmCrypter NearTheEnd() => new(new GcmKeySchedule(Keyed.Key(keyLength), Side.Server, last - 1), integrityOnly: false);
        using GcmCrypter sealing = NearTheEnd(), unsealing = NearTheEnd();
        var record = new byte[17];
        for (var i = 0; i < 2; i++)
            Assert.Equal(1, unsealing.Unseal(record.AsSpan(0, sealing.Seal([7], record)), record));

        for (var i = 0; i < 3; i++)
        {
            Refusal.Expect(CloseCode.CounterExhausted, () => sealing.Seal([7], record));
            Refusal.Expect(CloseCode.CounterExhausted, () => unsealing.Unseal(record, record));
        }
    }

    [Theory]
    [MemberData(nameof(Keyed.Protocols), MemberType = typeof(Keyed))]
    public void Sealing_and_unsealing_work_in_place(string protocol)
    {
        using RecordCrypter sealing = Keyed.Crypter(protocol), unsealing = Keyed.Crypter(protocol);
        var plaintext = Keyed.Bytes(100);
        byte[] buffer = [.. plaintext, .. new byte[sealing.Overhead]];

        Assert.Equal(116, sealing.Seal(buffer.AsSpan(0, 100), buffer));
        Assert.Equal(protocol == RecordProtocol.IntegrityOnly.Name, buffer.AsSpan().StartsWith(plaintext));
        Assert.Equal(100, unsealing.Unseal(buffer, buffer));
        Assert.Equal(plaintext, buffer[..100]);
    }

    [Theory]
    [MemberData(nameof(Keyed.Protocols), MemberType = typeof(Keyed))]
    public void Any_changed_bit_wipes_the_buffer_and_is_final(string protocol)
    {
        using var sealing = Keyed.Crypter(protocol);
        var record = new byte[36];
        sealing.Seal(Keyed.Bytes(20), record);
        for (var bit = 0; bit < record.Length * 8; bit++)
        {
            using var unsealing = Keyed.Crypter(protocol);
            byte[] buffer = [.. record];
            buffer[bit / 8] ^= (byte)(1 << (bit % 8));

            Refusal.Expect(CloseCode.BadTag, () => unsealing.Unseal(buffer, buffer));
            Assert.Equal(new byte[20], buffer[..20]);
            Refusal.Expect(CloseCode.BadTag, () => unsealing.Unseal(record, buffer));
        }
    }

    [Theory]
    [MemberData(nameof(Keyed.Protocols), MemberType = typeof(Keyed))]
    public void A_short_buffer_costs_no_counter_value_but_a_short_record_is_final(string protocol)
    {
        using RecordCrypter sealing = Keyed.Crypter(protocol), unsealing = Keyed.Crypter(protocol);
        var record = new byte[19];
        Assert.Throws<ArgumentException>(() => sealing.Seal("abc"u8, new byte[18]));
        sealing.Seal("abc"u8, record);
        Assert.Throws<ArgumentException>(() => unsealing.Unseal(record, new byte[2]));
        Assert.Equal(3, unsealing.Unseal(record, new byte[3]));

        Refusal.Expect(CloseCode.BadFrame, () => unsealing.Unseal(new byte[15], record));
        sealing.Seal("abc"u8, record);
        Refusal.Expect(CloseCode.BadFrame, () => unsealing.Unseal(record, record));
    }

    [Theory]
    [MemberData(nameof(Keyed.Protocols), MemberType = typeof(Keyed))]
    public void A_disposed_crypter_never_seals_under_its_wiped_key(string protocol)
    {
        var crypter = Keyed.Crypter(protocol);
        crypter.Dispose();
        crypter.Dispose();
        Assert.Throws<ObjectDisposedException>(() => crypter.Seal([1], new byte[17]));
    }

    [Fact]
    public void Disposal_zeroes_the_rekey_material()
    {
        var keys = new GcmKeySchedule(Keyed.Key(44), Side.Client);
        var material = Secrets.Field<byte[]>(keys, "_rekeyMaterial");
        Assert.Equal(Keyed.Key(44), material);
        new GcmCrypter(keys, integrityOnly: false).Dispose();
        Assert.Equal(new byte[44], material);
    }
}
