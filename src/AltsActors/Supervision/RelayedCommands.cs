using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// Writes passed on to a connection and not yet answered. Without this list, one that reached a connection just as it
/// stopped would vanish into dead letters.
/// </summary>
internal sealed class RelayedCommands
{
    private readonly LinkedList<Ticket> _writes = new();
    private readonly HashSet<IActorRef> _resumers = [];

    /// <summary>Returns the command to pass on.</summary>
    public Alts.Command Track(Alts.Command command, IActorRef sender)
    {
        if (command is not Alts.Write write)
        {
            _resumers.Add(sender);
            return command;
        }

        var ticket = new Ticket(write, sender);
        ticket.Node = _writes.AddLast(ticket);
        return new Alts.Write(write.Data, ticket) { Signal = write.Signal };
    }

    public void Answer(object answer, IActorRef self)
    {
        switch (answer)
        {
            case Ticket sent:
                _writes.Remove(sent.Node!);
                if (sent.Write.Ack is { } ack)
                    sent.Sender.Tell(ack, self);
                break;
            case Alts.CommandFailed { Command: Alts.Write { Ack: Ticket refused } } failed:
                _writes.Remove(refused.Node!);
                refused.Sender.Tell(new Alts.CommandFailed(refused.Write, failed.Reason), self);
                break;
            case Alts.WritingResumed or Alts.CommandFailed:
                foreach (var resumer in _resumers)
                    resumer.Tell(answer, self);
                _resumers.Clear();
                break;
        }
    }

    public void FailAll(CloseReason reason, IActorRef self)
    {
        foreach (var ticket in _writes)
            ticket.Sender.Tell(new Alts.CommandFailed(ticket.Write, reason), self);
        _writes.Clear();
        Answer(new Alts.CommandFailed(Alts.ResumeWriting.Instance, reason), self);
    }

    private sealed class Ticket(Alts.Write write, IActorRef sender) : INoSerializationVerificationNeeded
    {
        public Alts.Write Write => write;

        public IActorRef Sender => sender;

        public LinkedListNode<Ticket>? Node { get; set; }
    }
}
