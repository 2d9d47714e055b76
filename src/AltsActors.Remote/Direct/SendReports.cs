using System.Collections.Concurrent;
using System.Diagnostics;
using Akka.Actor;
using Akka.Event;
using Akka.Remote;
using Akka.Routing;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>What is logged of direct messages that this node sends. Akka's settings for that apply as to its own.</summary>
internal sealed class SendReports(ActorSystem system, ILoggingAdapter log)
{
    private const string SizeKey = "akka.remote.log-frame-size-exceeding";

    private readonly bool _logsEach = system.Settings.Config.GetBoolean("akka.remote.log-sent-messages");
    private readonly long _notableSize = system.Settings.Config.GetString(SizeKey).ToLowerInvariant() is "off" or "false" or "no"
        ? long.MaxValue
        : system.Settings.Config.GetByteSize(SizeKey) ?? long.MaxValue;

    private readonly ConcurrentDictionary<Type, long> _largest = new();
    private readonly ConcurrentDictionary<Address, long> _lastOverflow = new();

    public void Sent(in Outgoing sent, long size)
    {
        if (_logsEach)
        {
            log.Debug(
                "RemoteMessage: {Message} to [{Recipient}] from [{Sender}]",
                sent.Message, sent.Recipient.Path, sent.Sender ?? system.DeadLetters);
        }

        if (size < _notableSize)
            return;

        // Once for each type, and again when it has grown by a tenth.
        var type = Unwrap(sent.Message).GetType();
        if (size > _largest.GetValueOrDefault(type))
        {
            _largest[type] = size + (size / 10);
            log.Info("Payload size for [{Type}] is [{Size}] bytes", type.FullName, size);
        }
    }

    public void SerializerFailed(object message, Exception error) => log.Error(
        error, "Serialization failed for message [{Type}], so it is dropped. The association remains live.",
        Unwrap(message).GetType());

    public void Overflowed(RemoteActorRef recipient)
    {
        var address = recipient.Path.Address;
        DroppedMessages.Count(recipient.LocalAddressToUse, "backlog");
        if (_lastOverflow.TryGetValue(address, out var last) && IsRecent(last))
            return;

        foreach (var old in _lastOverflow.Where(entry => !IsRecent(entry.Value)))
            _lastOverflow.TryRemove(old);
        if (_lastOverflow.TryAdd(address, Stopwatch.GetTimestamp()))
        {
            log.Warning(
                "Messages to {Address} go to dead letters, because its backlog has reached the transport's maximum-backlog. "
                + "Send less, find out why the link or the peer is slow, or raise the limit. This is logged once a minute.",
                PeerText.Escape(address.ToString()));
        }
    }

    private static bool IsRecent(long timestamp) => Stopwatch.GetElapsedTime(timestamp) < TimeSpan.FromMinutes(1);

    private static object Unwrap(object message) =>
        (message as ActorSelectionMessage)?.Message ?? (message as RouterEnvelope)?.Message ?? message;
}
