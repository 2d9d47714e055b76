using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors;

public static partial class Alts
{
    /// <summary>
    /// Sends all accepted writes, then closes. Input from now on is dropped. The sender gets <see cref="Closed"/>.
    /// </summary>
    public sealed class Close : Command, IDeadLetterSuppression
    {
        /// <summary>A close with the default deadline.</summary>
        public static Close Instance { get; } = new();

        /// <summary>When to give up. By default <see cref="AltsSettings.CloseTimeout"/>.</summary>
        public TimeSpan? Timeout { get; init => field = SettingChecks.OptionalDeadline(value); }
    }

    /// <summary>Sends all accepted writes and ends this direction. Records keep coming until the peer closes too.</summary>
    public sealed class HalfClose : Command, IDeadLetterSuppression
    {
        /// <summary>A half-close with the default deadline.</summary>
        public static HalfClose Instance { get; } = new();

        /// <summary>
        /// How long the peer has to finish; may be infinite. By default <see cref="AltsSettings.CloseTimeout"/>.
        /// </summary>
        public TimeSpan? Timeout { get; init => field = SettingChecks.OptionalDeadline(value); }
    }

    /// <summary>Resets the socket at once. Unsent writes fail, and the sender gets <see cref="Closed"/>.</summary>
    public sealed class Abort : Command, IDeadLetterSuppression
    {
        private Abort()
        {
        }

        /// <summary>The only instance.</summary>
        public static Abort Instance { get; } = new();
    }

    /// <summary>
    /// The peer will send no more, and the connection stays open as <see cref="Register.KeepOpenOnPeerClosed"/> asked.
    /// </summary>
    public sealed class PeerClosed : Event, IDeadLetterSuppression
    {
        private PeerClosed()
        {
        }

        /// <summary>The only instance.</summary>
        public static PeerClosed Instance { get; } = new();
    }

    /// <summary>A connection's last message, to its owner, its subscribers and whoever closed it.</summary>
    public sealed class Closed(CloseReason reason) : Event, IDeadLetterSuppression
    {
        /// <summary>The cause and the remedy.</summary>
        public CloseReason Reason { get; } = reason;

        /// <inheritdoc />
        public override string ToString() => $"Closed({Reason})";
    }
}
