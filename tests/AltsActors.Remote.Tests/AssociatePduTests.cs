using CsCheck;

namespace AltsActors.Remote.Tests;

public sealed class AssociatePduTests
{
    private static readonly Address Honest = new("alts.tcp", "test", "node-1.example", 2552);
    private static readonly Address Victim = new("alts.tcp", "test", "victim.example", 2552);

    [Theory]
    [InlineData("alts.tcp", "test", "127.0.0.1", 1, 0)]
    [InlineData("tcp", "My-System-2", "[::1]", 65535, -1)]
    [InlineData("trttl.gremlin.alts.tcp", "s", "my_host.svc.cluster.local", 2552, int.MaxValue)]
    public void The_origin_of_Akkas_own_PDU_is_read(string scheme, string system, string host, int port, int uid)
    {
        var origin = new Address(scheme, system, host, port);
        var pdu = AkkaPdus.Associate(origin, uid);

        Assert.Equal(origin, AssociatePdu.ReadOrigin(pdu));
        Assert.True(ForeignProtocol.IsPlainAkka(AkkaPdus.Framed(pdu)));
    }

    [Fact]
    public void Control_PDUs_are_told_from_payloads()
    {
        Assert.All(AkkaPdus.EveryControl, pdu => Assert.True(AssociatePdu.IsControl(pdu)));
        Assert.False(AssociatePdu.IsControl(AkkaPdus.Payload(AkkaPdus.Heartbeat)));
    }

    [Fact]
    public void Every_other_PDU_is_refused() =>
        Assert.All(AkkaPdus.EveryControl[1..].Append(AkkaPdus.Payload([1])).Append([]), pdu => Refusal(pdu));

    [Fact]
    public void A_second_origin_that_Akka_would_merge_over_the_first_is_refused()
    {
        byte[] doubled = [.. AkkaPdus.Associate(Honest), .. AkkaPdus.Associate(Victim)];

        Assert.Equal(Victim, AkkaPdus.OriginOf(doubled));
        Assert.Contains("repeats a field", Refusal(doubled));
    }

    [Theory]
    [InlineData("test", "a\nforged log line", 1)]
    [InlineData("test", "h\u00f4te", 1)]
    [InlineData("test@victim.example:2552/user#", "node-1.example", 1)]
    [InlineData("", "node-1.example", 1)]
    [InlineData("test", "node-1.example", 65536)]
    public void An_address_that_could_pass_for_another_is_refused(string system, string host, int port) =>
        Refusal(AkkaPdus.Associate(new Address("alts.tcp", system, host, port)));

    [Fact]
    public void Whatever_is_accepted_means_the_same_to_Akka()
    {
        var original = AkkaPdus.Associate(Honest);
        var edits = Gen.Select(Gen.Int[0, original.Length - 1], Gen.Byte, Gen.Int[0, 2]).Array[1, 3];
        var (accepted, refused) = (0, 0);
        Seeded.ForAll(edits, 3000, sample =>
        {
            var pdu = original;
            foreach (var (at, value, removed) in sample.Where(edit => edit.Item1 + edit.Item3 <= pdu.Length))
                pdu = [.. pdu[..at], value, .. pdu[(at + removed)..]];

            try
            {
                var origin = AssociatePdu.ReadOrigin(pdu);
                Assert.Equal(AkkaPdus.OriginOf(pdu), origin);
                accepted++;
            }
            catch (AltsException)
            {
                refused++;
            }
        });

        Assert.True(accepted > 50 && refused > 50, $"{accepted} accepted, {refused} refused");
    }

    private static string Refusal(byte[] pdu)
    {
        var reason = Assert.Throws<AltsException>(() => AssociatePdu.ReadOrigin(pdu)).Reason;
        Assert.Equal(CloseCode.WrongProtocol, reason.Code);
        return reason.Detail;
    }
}
