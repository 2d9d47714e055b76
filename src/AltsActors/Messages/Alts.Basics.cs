using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors;

public static partial class Alts
{
    /// <summary>A message to the manager, a listener or a connection. It never leaves its actor system.</summary>
    public abstract class Command : INoSerializationVerificationNeeded
    {
        private protected Command()
        {
        }
    }

    /// <summary>A message from a listener or a connection. It never leaves its actor system.</summary>
#pragma warning disable CA1716 // The name that Akka.IO users know.
    public abstract class Event : INoSerializationVerificationNeeded
#pragma warning restore CA1716
    {
        private protected Event()
        {
        }
    }

    /// <summary>
    /// A command was not carried out. A failed write may have been sent in part or whole if the connection broke.
    /// </summary>
    public sealed class CommandFailed(Command command, CloseReason reason) : Event, IDeadLetterSuppression
    {
        /// <summary>The command, as it was sent.</summary>
        public Command Command { get; } = command;

        /// <summary>The cause and the remedy.</summary>
        public CloseReason Reason { get; } = reason;

        /// <inheritdoc />
        public override string ToString() => $"CommandFailed({Command.GetType().Name}, {Reason})";
    }

    private static T Required<T>(T? value, [CallerArgumentExpression(nameof(value))] string? name = null)
        where T : class => value ?? throw new ArgumentNullException(name);
}
