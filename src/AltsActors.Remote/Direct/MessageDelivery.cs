using Akka.Actor;
using Akka.Dispatch.SysMsg;
using Akka.Event;
using Akka.Remote;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// Deserializes a direct message and hands it to its recipient, under the rules that Akka.Remote has for its own.
/// </summary>
internal sealed class MessageDelivery(DirectTransport transport, Address localAddress)
{
    private readonly RemoteActorRefProvider _provider = transport.Provider;
    private readonly RemoteSettings _settings = transport.Provider.RemoteSettings;
    private readonly ILoggingAdapter _log = transport.Log;

    /// <exception cref="AltsException">The envelope names something that is no actor path.</exception>
    public void Deliver(in Envelope envelope)
    {
        var recipient = Resolve(envelope.Recipient);
        var sender = envelope.Sender is { } named ? Resolve(named) : _provider.DeadLetters;
        var (serializer, manifest) = envelope.Kind;
        try
        {
            var message = transport.System.Serialization.Deserialize(
                envelope.Bytes.ToArray(), serializer, manifest.Length == 0 ? null : manifest);
            if (_settings.LogReceive)
                _log.Debug("received RemoteMessage: {Message} to {Recipient} from {Sender}", message, recipient, sender);
            Dispatch(message, recipient, envelope.Recipient, sender);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            _log.Warning(
                error,
                "Deserialization failed for message with serializer id [{Serializer}] and manifest [{Manifest}], so it is "
                + "dropped. The association remains live.",
                serializer, PeerText.Escape(manifest));
        }
    }

    private static string PathOf(ActorSelectionMessage selection) => "/" + string.Join('/', selection.Elements.AsEnumerable());

    private IInternalActorRef Resolve(NamedActor named)
    {
        if (named.Resolved is { } known)
            return known;

        IInternalActorRef actor;
        try
        {
            actor = _provider.ResolveActorRefWithLocalAddress(named.Path, localAddress);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw EnvelopeReader.Bad($"names {PeerText.Quote(named.Path)}, which is no actor path");
        }

        // A local path without a uid means whichever actor has it at the time, and one that names none may yet.
        if (named.IsKept && actor is not EmptyLocalActorRef && ActorPath.TryParse(named.Path, out var path)
            && (path.Uid != ActorCell.UndefinedUid || path is RootActorPath || !_provider.HasAddress(path.Address)))
        {
            named.Resolved = actor;
        }

        return actor;
    }

    private void Dispatch(object message, IInternalActorRef recipient, NamedActor named, IActorRef sender)
    {
        if (!recipient.IsLocal && (_settings.UntrustedMode || !IsAtThisNode(named)))
        {
            _log.Error(
                "Dropping message [{Type}] for non-local recipient [{Recipient}]. This node's addresses are [{Addresses}].",
                message.GetType(), PeerText.Escape(named.Path), string.Join(", ", transport.Addresses));
        }
        else if (_settings.UntrustedMode && !IsTrusted(message, recipient))
        {
            _log.Debug("Dropping a message of type {Type} for {Recipient}, in untrusted-mode.", message.GetType(), recipient);
        }
        else if (ReferenceEquals(recipient, _provider.RemoteDaemon))
        {
            recipient.Tell(message, ActorRefs.NoSender);
        }
        else if (recipient.IsLocal && message is ActorSelectionMessage selection)
        {
            new ActorSelection(recipient, selection.Elements).Tell(selection.Message, sender);
        }
        else if (recipient.IsLocal && message is ISystemMessage signal)
        {
            recipient.SendSystemMessage(signal);
        }
        else
        {
            recipient.Tell(message, sender);
        }
    }

    /// <summary>A path of this node can lead to a child that is deployed on another.</summary>
    private bool IsAtThisNode(NamedActor named) =>
        ActorPath.TryParseAddress(named.Path, out var address) && transport.Addresses.Contains(address);

    private bool IsTrusted(object message, IInternalActorRef recipient) => message is ActorSelectionMessage selection
        ? recipient.Equals(_provider.RootGuardian) && selection.Message is not IPossiblyHarmful
            && _settings.TrustedSelectionPaths.Contains(PathOf(selection))
        : message is not IPossiblyHarmful && !recipient.Equals(_provider.RemoteDaemon);
}
