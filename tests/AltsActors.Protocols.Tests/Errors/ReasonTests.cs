using AltsActors.TestSupport;
using CsCheck;

namespace AltsActors.Protocols.Tests;

public sealed class ReasonTests
{
    [Theory]
    [InlineData("node-1", "node-1")]
    [InlineData("a\r\nERROR b", @"a\u000d\u000aERROR b")]
    [InlineData("\e[2J\u202e\u007f", @"\u001b[2J\u202e\u007f")]
    [InlineData("\"\\", "\\\"\\\\")]
    [InlineData(null, "")]
    public void Peer_text_is_escaped(string? text, string expected) => Assert.Equal(expected, PeerText.Escape(text));

    [Fact]
    public void Any_peer_text_becomes_one_short_line() => Seeded.ForAll(
        Gen.Char[char.MinValue, char.MaxValue].Array[0, 600],
        200,
        text => Assert.Matches(@"\A[ -~]{0,210}\z", PeerText.Escape(new string(text))));

    [Fact]
    public void The_handshake_page_gives_every_number_that_travels()
    {
        var page = File.ReadAllText(Repository.PathOf("docs", "internals", "handshake.md"));
        var travelling = Enum.GetValues<CloseCode>().Where(
            code => code >= CloseCode.Refused || HandshakeFrame.Alert(code).Length > 0);
        Assert.All(travelling, code => Assert.Contains($"| {(int)code} | `{code}` |", page));
    }
}
