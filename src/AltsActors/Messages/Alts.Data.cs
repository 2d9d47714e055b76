using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors;

public static partial class Alts
{
    /// <summary>What <see cref="Subscribe"/> and <see cref="Register"/> share.</summary>
    public abstract class SubscriptionCommand : Command
    {
        private protected SubscriptionCommand(IActorRef subscriber) => Subscriber = Required(subscriber);

        /// <summary>Who gets the records. It is dropped when it stops.</summary>
        public IActorRef Subscriber { get; }

        /// <summary>
        /// If true, the subscriber sends each <see cref="Received.Ack"/> back, and reading pauses while it is more than
        /// <see cref="AltsSettings.ReadWindow"/> behind. If false, nothing bounds its mailbox.
        /// </summary>
        public bool Acknowledges { get; init; }
    }

    /// <summary>
    /// Gives an actor each <see cref="Received"/> from now on, and <see cref="Closed"/>. The first gets what was kept.
    /// </summary>
    public sealed class Subscribe(IActorRef subscriber) : SubscriptionCommand(subscriber);

    /// <summary>Subscribes an actor and makes it the connection's owner: if it stops, the socket closes.</summary>
    public sealed class Register(IActorRef handler) : SubscriptionCommand(handler)
    {
        /// <summary>If true, the end of the peer's input gives <see cref="PeerClosed"/>, and writing may go on.</summary>
        public bool KeepOpenOnPeerClosed { get; init; }
    }

    /// <summary>Ends a subscription. Records are kept again while there is no subscriber.</summary>
    public sealed class Unsubscribe(IActorRef subscriber) : Command, IDeadLetterSuppression
    {
        /// <summary>Who no longer gets records.</summary>
        public IActorRef Subscriber { get; } = Required(subscriber);
    }

    /// <summary>One verified record. In a byte stream, as ALTS is, its bounds need not be those of a write.</summary>
    public sealed class Received(ReadOnlyMemory<byte> data) : Event
    {
        /// <summary>The plaintext. It is never pooled, so it may be kept.</summary>
        public ReadOnlyMemory<byte> Data { get; } = data;

        /// <summary>What the protocol carried beside the payload, if anything.</summary>
        public RecordSignal? Signal { get; init; }

        /// <summary>Send it to the connection once this record is dealt with. It covers all earlier records too.</summary>
        public Command Ack { get; internal init; } = ReadAck.Unneeded;

        /// <inheritdoc />
        public override string ToString() => $"Received({Data.Length} bytes)";
    }

    /// <summary>
    /// Sends bytes, in mailbox order and never interleaved with another write. Failure gives <see cref="CommandFailed"/>.
    /// </summary>
    /// <param name="data">Not copied at once: leave it unchanged until the write is acknowledged or fails.</param>
    /// <param name="ack">Any message. The sender gets it when the kernel has taken the last byte.</param>
    public sealed class Write(ReadOnlyMemory<byte> data, object? ack = null) : Command
    {
        /// <summary>The plaintext.</summary>
        public ReadOnlyMemory<byte> Data { get; } = data;

        /// <summary>What the sender gets when the kernel has taken the last byte, or null for nothing.</summary>
        public object? Ack { get; } = ack;

        /// <summary>Something for the protocol to carry beside the payload.</summary>
        public RecordSignal? Signal { get; init; }

        /// <summary>What this write counts for against <see cref="AltsSettings.WriteQueueSize"/>.</summary>
        internal long Cost => CostOf(Data.Length);

        /// <summary>Holding a write costs about 64 bytes beyond its own, so tiny writes are bounded too.</summary>
        internal static long CostOf(int length) => length + 64L;

        /// <inheritdoc />
        public override string ToString() => $"Write({Data.Length} bytes)";
    }

    /// <summary>
    /// Once a write has failed with <see cref="CloseCode.WriteQueueFull"/>, all later ones fail too, so that the stream has no
    /// hole. This ends that: the sender gets <see cref="WritingResumed"/> when the queue is empty.
    /// </summary>
    public sealed class ResumeWriting : Command
    {
        private ResumeWriting()
        {
        }

        /// <summary>The only instance.</summary>
        public static ResumeWriting Instance { get; } = new();
    }

    /// <summary>Writes are accepted again.</summary>
    public sealed class WritingResumed : Event
    {
        private WritingResumed()
        {
        }

        /// <summary>The only instance.</summary>
        public static WritingResumed Instance { get; } = new();
    }
}
