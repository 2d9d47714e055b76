using Akka.Actor;
using Akka.TestKit;
using AltsActors.Protocols;

namespace AltsActors.Tests;

/// <summary>One end of a connection, and the probe that talks to it.</summary>
public sealed record OpenEnd(TestProbe Probe, IActorRef Connection, Alts.Connected Connected)
{
    public void Send(object message) => Probe.Send(Connection, message);

    public void Write(byte[] bytes, object? ack = null) => Send(new Alts.Write(bytes, ack));

    public OpenEnd Register(bool acknowledges = false, bool keepOpen = false)
    {
        Send(new Alts.Register(Probe) { Acknowledges = acknowledges, KeepOpenOnPeerClosed = keepOpen });
        return this;
    }

    /// <summary>Returns once the connection has handled all that this probe sent it.</summary>
    public async Task SyncAsync()
    {
        Send(new Identify("sync"));
        await Probe.ExpectMsgAsync<ActorIdentity>();
    }

    public async Task<byte[]> ReadAsync(int count)
    {
        using var all = new MemoryStream();
        while (all.Length < count)
        {
            var received = await Probe.ExpectMsgAsync<Alts.Received>();
            all.Write(received.Data.Span);
            Send(received.Ack);
        }

        return all.ToArray();
    }

    public async Task ExpectByteAsync(byte expected) => Assert.Equal(expected, Assert.Single(await ReadAsync(1)));

    /// <summary>Everything up to Closed: the bytes, the other messages, and the reason.</summary>
    public async Task<(byte[] Bytes, List<object> Others, CloseReason Reason)> ReadToEndAsync()
    {
        using var all = new MemoryStream();
        List<object> others = [];
        while (true)
        {
            var message = await Probe.ExpectMsgAsync<object>();
            if (message is Alts.Closed closed)
                return (all.ToArray(), others, closed.Reason);

            if (message is Alts.Received received)
            {
                all.Write(received.Data.Span);
                Send(received.Ack);
            }
            else
            {
                others.Add(message);
            }
        }
    }

    public async Task<CloseReason> ExpectClosedAsync(CloseCode code) =>
        (await Probe.ExpectMsgAsync<Alts.Closed>()).Reason.Is(code);
}

public static class Expectations
{
    /// <summary>Fails with the whole reason, which says more than its code.</summary>
    public static CloseReason Is(this CloseReason reason, CloseCode code)
    {
        Assert.True(reason.Code == code, $"Expected {code}, but got {reason}");
        return reason;
    }

    public static async Task<CloseReason> ExpectFailedAsync(this TestProbe probe, CloseCode code) =>
        (await probe.ExpectMsgAsync<Alts.CommandFailed>()).Reason.Is(code);
}
