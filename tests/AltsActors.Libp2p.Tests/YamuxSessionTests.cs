using System.Buffers;
using AltsActors.Protocols;

namespace AltsActors.Libp2p.Tests;

/// <summary>A listener's session, fed frames in hex: version, type, flags, stream, value, body.</summary>
public sealed class YamuxSessionTests
{
    private const string Open1 = "00 01 0001 00000001 00000000";
    private const string Reset1 = "00 01 0008 00000001 00000000";

    private readonly YamuxSession _session = new(Side.Server, ArrayPool<byte>.Shared);

    [Theory]
    [InlineData("01 00 0000 00000001 00000000", "version 1")]
    [InlineData("00 04 0000 00000000 00000000", "unknown type 4")]
    [InlineData("00 00 0000 00000000 00000000", "Data frame on stream 0")]
    [InlineData("00 02 0001 00000001 00000000", "Ping frame on stream 1")]
    [InlineData("00 00 0001 00000001 00040001", "more than a window")]
    [InlineData("00 00 0000 00000003 ffffffff", "more than a window")]
    [InlineData("00 01 0001 00000002 00000000", "not its own")]
    [InlineData("00 01 0000 00000002 00000000", "never opened")]
    [InlineData(Open1 + Open1, "in use")]
    [InlineData("00 00 0001 00000001 00000001 aa 00 00 0000 00000001 00040000", "whose window is 262143")]
    [InlineData("00 01 0005 00000001 00000000 00 00 0000 00000001 00000001", "after it had finished")]
    public void A_bad_frame_ends_the_session_at_its_header(string frames, string words)
    {
        Receive(frames);

        Assert.Equal(CloseCode.BadFrame, _session.Ending?.Code);
        Assert.Contains(words, _session.Ending!.Detail, StringComparison.Ordinal);
        Assert.EndsWith(Tight("00 03 0000 00000000 00000001"), Sent(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_frame_may_open_fill_and_finish_a_stream_a_byte_at_a_time()
    {
        foreach (var next in Convert.FromHexString(Tight("00 00 0005 00000001 00000002 aabb 00 02 0001 00000000 00000007")))
            _session.Receive([next]);

        var (stream, buffer) = (_session.TakeArrival()!, new byte[8]);
        Assert.Equal([0xaa, 0xbb], buffer[..stream.Read(buffer)!.Value]);
        Assert.Equal(0, stream.Read(buffer));
        AssertSent("00 01 0002 00000001 00000000 00 02 0002 00000000 00000007");
    }

    [Fact]
    public void Writing_stops_at_the_window_and_goes_on_by_what_is_granted()
    {
        var (stream, data) = (Arrive(), new byte[YamuxHeader.Window + 100]);

        Assert.Equal(YamuxHeader.Window, Enumerable.Range(0, 100).Sum(_ => stream.Write(data)));
        Assert.False(stream.MayWrite);
        Receive("00 01 0000 00000001 00000005");
        Assert.Equal((5, 0), (stream.Write(data), stream.Write(data)));
    }

    [Fact]
    public void The_window_opens_only_as_bytes_are_read()
    {
        var stream = Arrive();
        Receive("00 00 0000 00000001 00040000");
        _session.Receive(new byte[YamuxHeader.Window]);

        stream.Read(new byte[(YamuxHeader.Window / 2) - 1]);
        AssertSent("");
        stream.Read(new byte[1]);
        AssertSent("00 01 0000 00000001 00020000");
    }

    [Fact]
    public void A_stream_keeps_its_place_until_it_is_released_even_if_the_peer_resets_it()
    {
        for (var index = 0; index < YamuxSession.MaxInboundStreams; index++)
            Receive($"00 01 0009 {(2 * index) + 3:x8} 00000000");
        Sent();

        Receive("00 00 0001 00000001 00000001 aa");
        AssertSent(Reset1);
        _session.Release(_session.TakeArrival()!);
        Receive("00 01 0001 00001001 00000000");
        AssertSent("00 01 0002 00001001 00000000");
    }

    [Fact]
    public void A_released_stream_is_finished_and_is_reset_only_if_more_data_comes()
    {
        var stream = Arrive();
        Receive("00 00 0000 00000001 00000001 aa");

        _session.Release(stream);
        Receive("00 01 0000 00000001 00000010");
        AssertSent("00 01 0000 00000001 00000001 00 01 0004 00000001 00000000");
        Receive("00 00 0000 00000001 00000001 aa");
        AssertSent(Reset1);
    }

    [Theory]
    [InlineData(Reset1, CloseCode.ConnectionLost)]
    [InlineData("00 03 0000 00000000 00000002", CloseCode.ConnectionLost)]
    [InlineData("00 03 0000 00000000 00000000", CloseCode.PeerClosed)]
    [InlineData("00 01 00", CloseCode.Truncated)]
    [InlineData("00 00 0004 00000001 00000001", CloseCode.Truncated)]
    public void An_unfinished_stream_gives_its_bytes_and_then_an_error(string last, CloseCode code)
    {
        var stream = Arrive();
        Receive("00 00 0000 00000001 00000001 aa" + last);
        _session.ReceiveEnd();

        Assert.Equal(1, stream.Read(new byte[8]));
        Assert.Equal(code, Assert.Throws<AltsException>(() => stream.Read(new byte[8])).Reason.Code);
    }

    [Fact]
    public void No_stream_id_is_used_twice()
    {
        _session.NextId = uint.MaxValue - 1;

        Assert.Equal(uint.MaxValue - 1, _session.Open().Id);
        Assert.Equal(CloseCode.CounterExhausted, Assert.Throws<AltsException>(_session.Open).Reason.Code);
    }

    [Fact]
    public void Only_the_answer_to_a_later_ping_confirms_the_end()
    {
        _session.Ping();
        Arrive();

        _session.Leave(new CloseReason(CloseCode.Closed, "Done."));

        AssertSent(Reset1 + "00 03 0000 00000000 00000000 00 02 0001 00000000 00000002");
        Receive("00 02 0002 00000000 00000001 00 02 0002 00000000 00000003");
        Assert.Null(_session.Ending);
        Receive("00 02 0002 00000000 00000002");
        _session.ReceiveEnd();
        Assert.Equal(CloseCode.Closed, _session.Ending?.Code);
    }

    private static string Tight(string hex) => hex.Replace(" ", "", StringComparison.Ordinal);

    private void Receive(string hex) => _session.Receive(Convert.FromHexString(Tight(hex)));

    private void AssertSent(string hex) => Assert.Equal(Tight(hex), Sent());

    private string Sent()
    {
        var bytes = new byte[_session.Output.Length];
        _session.Output.MoveTo(bytes);
        return Convert.ToHexStringLower(bytes);
    }

    private YamuxStream Arrive()
    {
        Receive(Open1);
        Sent();
        return _session.TakeArrival()!;
    }
}
