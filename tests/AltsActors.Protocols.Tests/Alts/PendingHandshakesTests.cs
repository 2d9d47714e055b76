namespace AltsActors.Protocols.Tests;

public sealed class PendingHandshakesTests
{
    private const int Limit = 100;

    [Theory]
    [InlineData(false, false, false)]
    [InlineData(false, true, true)]
    [InlineData(true, false, false)]
    [InlineData(true, true, false)]
    [InlineData(true, false, true)]
    [InlineData(true, true, true)]
    public void A_real_peer_outlives_half_the_limit_in_newcomers(bool holdersSpeak, bool newcomersSpeak, bool peerSpeaks)
    {
        var pending = new PendingHandshakes<string>(Limit);
        string? Open(string name, bool speaks)
        {
            var displaced = pending.Add(name);
            if (speaks)
                pending.MarkSpeaking(name);
            return displaced;
        }

        Assert.All(Enumerable.Range(0, Limit).Select(i => Open($"holder {i}", holdersSpeak)).ToList(), Assert.Null);
        Assert.Equal("holder 0", Open("peer", peerSpeaks));

        var displaced = Enumerable.Range(1, (Limit / 2) - 1).Select(i => Open($"newcomer {i}", newcomersSpeak)).ToList();
        Assert.All(displaced, name => Assert.StartsWith("holder", name, StringComparison.Ordinal));
    }
}
