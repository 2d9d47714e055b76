using System.Buffers;
using Akka.Actor;
using Akka.Dispatch.SysMsg;
using Akka.Util;
using static AltsActors.Remote.AkkaInternals;
using static AltsActors.Remote.ClassicEnvelope;

namespace AltsActors.Remote;

/// <summary>
/// Judges one client's messages by their bytes, down through Akka's wrappers. It runs no deserializer, and refuses all that it
/// does not know.
/// </summary>
/// <param name="node">This node's address.</param>
/// <param name="client">The client's address.</param>
/// <param name="grants">The client's rules.</param>
/// <param name="mayAnswer">True for the full path of an actor that has sent the client a message.</param>
internal sealed class MessageInspector(Address node, Address client, Grant[] grants, Func<string, bool> mayAnswer)
{
    private const int MaxDepth = 4, MaxSteps = 64, MaxText = 1024;
    private const string Watcher = "/system/remote-watcher";
    private const string Unreadable = "cannot be checked";

    private static readonly string WatchManifest = typeof(Watch).TypeQualifiedName();
    private static readonly string UnwatchManifest = typeof(Unwatch).TypeQualifiedName();
    private static readonly string DeathManifest = typeof(DeathWatchNotification).TypeQualifiedName();

    /// <summary>Akka makes a regular expression of a wildcard, and escapes too little.</summary>
    private static readonly SearchValues<char> WildcardCharacters =
        SearchValues.Create("*?-_0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz");

    private string? _watcher;

    /// <summary>Null if the message may go on.</summary>
    public Refusal? Check(in Envelope envelope)
    {
        var (recipient, kind) = (envelope.Recipient.Path, envelope.Kind);
        if (StepsOf(recipient, node) is not { } steps)
            return new Refusal(recipient, kind.Serializer, "is not for a plain path on this node");
        if (envelope.Sender is { } sender && !IsClients(sender.Path))
            return new Refusal(Join(steps), kind.Serializer, "names a sender that is not the client's own");
        if (kind.Serializer == SystemSerializer)
            return CheckSystem(Aim(steps, recipient), recipient, kind, envelope.Bytes);
        if (kind.Serializer != SelectionSerializer)
            return CheckTop(Aim(steps, recipient), kind, envelope.Bytes);

        if (kind.Manifest.Length > 0 || !ProtoShape.Fits(envelope.Bytes, "br")
            || !TryReadPayload(envelope.Bytes, 1, out kind, out var bytes))
        {
            return new Refusal(Join(steps), SelectionSerializer, Unreadable);
        }

        return TryFollow(envelope.Bytes, steps)
            ? CheckTop(Aim(steps, answered: null), kind, bytes)
            : new Refusal(Join(steps), kind.Serializer, "is for a selection with .. or a complex wildcard, or cannot be checked");
    }

    /// <summary>
    /// Null unless the text is exactly what Akka writes for a path at that address, which leaves one way to read it.
    /// </summary>
    private static List<PathStep>? StepsOf(string text, Address address) =>
        IsPrintable(text) && text.StartsWith($"{address}/", StringComparison.Ordinal) && text.AsSpan().Count('/') <= MaxSteps
        && TryParse(text) is { } path && path.Address == address && path.ToSerializationFormat() == text
        && (path is RootActorPath || path.Elements.All(PathPattern.IsChildName))
            ? [.. path is RootActorPath ? [] : path.Elements.Select(name => new PathStep(name))]
            : null;

    /// <summary>Akka logs paths and manifests as they are.</summary>
    private static bool IsPrintable(string text) => text.Length <= MaxText && !text.AsSpan().ContainsAnyExceptInRange(' ', '~');

    private static bool IsKnownForm(MessageKind kind) =>
        kind.Serializer == PrimitiveSerializer ? IsPrimitiveManifest(kind.Manifest) : IsPrintable(kind.Manifest);

    private static bool IsSimpleWildcard(ReadOnlySpan<char> text) =>
        !text.ContainsAnyExcept(WildcardCharacters) && text.Count('*') <= 1;

    private static ActorPath? TryParse(string text)
    {
        try
        {
            return ActorPath.TryParse(text, out var path) ? path : null;
        }
        catch (Exception error) when (error is FormatException or OverflowException or ArgumentException)
        {
            // Akka throws on a uid that is no number.
            return null;
        }
    }

    private static string Join(List<PathStep> steps) => "/" + string.Join('/', steps.Select(step => step.Text));

    /// <summary>Adds a selection's steps to those of its anchor.</summary>
    private static bool TryFollow(ReadOnlySpan<byte> selection, List<PathStep> steps)
    {
        const ulong ChildName = 2, ChildPattern = 3;
        for (var fields = new ProtoFields(selection); fields.MoveNext();)
        {
            if (fields.Field == 1)
                continue;

            var type = ProtoFields.FindNumber(fields.Bytes, 1);
            if (steps.Count > MaxSteps || !ProtoShape.Fits(fields.Bytes, "nb") || type is not (ChildName or ChildPattern)
                || TextAt(fields.Bytes, 2) is not { } text || !IsPrintable(text) || !PathPattern.IsChildName(text)
                || (type == ChildPattern && !IsSimpleWildcard(text)))
            {
                return false;
            }

            steps.Add(new PathStep(text, IsWildcard: type == ChildPattern));
        }

        return true;
    }

    private bool IsClients(string? path) => path is not null && StepsOf(path, client) is not null;

    /// <summary>An answer to an actor that no rule lists may use the serializers of any of the client's rules.</summary>
    private Target Aim(List<PathStep> steps, string? answered)
    {
        var covering = Array.FindAll(grants, grant => grant.Covers(steps));
        var path = Join(steps);
        var isAnswer = covering is [] && path != Watcher && answered is not null && mayAnswer(answered);
        return new Target(path, isAnswer ? grants : covering, IsReachable: isAnswer || covering.Length > 0);
    }

    private Refusal? CheckSystem(Target target, string recipient, MessageKind kind, ReadOnlySpan<byte> bytes)
    {
        if (kind.Manifest == WatchManifest || kind.Manifest == UnwatchManifest)
        {
            // Akka watches through one actor. Each further watcher would stay in the watched actor's memory.
            return !ProtoShape.Fits(bytes, "bb") || PathAt(bytes, 1) != recipient
                || PathAt(bytes, 2) is not { } watcher || !IsClients(watcher) || watcher != (_watcher ??= watcher)
                ? target.Refuse(kind, "is a watch in another's name")
                : target.IsReachable ? null : target.Refuse(kind);
        }

        return kind.Manifest == DeathManifest && target.Path == Watcher
            && ProtoShape.Fits(bytes, "bnn") && IsClients(PathAt(bytes, 1))
            ? null
            : target.Refuse(kind, "is a system message that only members may send");
    }

    private Refusal? CheckTop(Target target, MessageKind kind, ReadOnlySpan<byte> bytes) =>
        kind is (MiscSerializer, "RWHB" or "RWHR") && target.Path == Watcher ? null
        : target.IsReachable ? CheckContent(target, kind, bytes, depth: 0)
        : target.Refuse(kind);

    private Refusal? CheckContent(Target target, MessageKind kind, ReadOnlySpan<byte> bytes, int depth)
    {
        var isGranted = Array.Exists(target.Grants, grant => grant.Allows(kind));
        return kind switch
        {
            _ when depth > MaxDepth => target.Refuse(kind, "is wrapped too deeply"),
            _ when !IsKnownForm(kind) => target.Refuse(kind, "has a manifest that cannot be checked"),

            // Identify, its answer and Status.Success. Status.Failure holds an exception, whose type the client would choose.
            (MiscSerializer, "ID") => CheckNested(target, kind, bytes, "b", field: 1, depth, isLabel: true),
            (MiscSerializer, "AID") when TextAt(bytes, 2) is var subject && (subject == "" || IsClients(subject)) =>
                CheckNested(target, kind, bytes, "bb", field: 1, depth, isLabel: true),
            (MiscSerializer, "STS") => CheckNested(target, kind, bytes, "b", field: 1, depth),
            (MiscSerializer, _) => target.Refuse(kind, "is one of Akka's own, such as PoisonPill, that only members may send"),
            _ when !isGranted => target.Refuse(kind),

            // A ClusterClient's request for contacts and its heartbeat, then Send and SendToAll in either encoding.
            (ClusterClientSerializer, "B" or "C") => null,
            (ClusterClientSerializer, "AA" or "AB") or (PubSubSerializer, "C" or "D") => CheckSend(target, kind, bytes, depth),
            (ClusterClientSerializer or PubSubSerializer, _) =>
                target.Refuse(kind, "is a Publish or another command that names no path to check"),
            _ => null,
        };
    }

    /// <summary>The receptionist passes it on to a registered path, which must be granted in its own right.</summary>
    private Refusal? CheckSend(Target receptionist, MessageKind kind, ReadOnlySpan<byte> bytes, int depth)
    {
        if (!ProtoShape.Fits(bytes, "bnb") || TextAt(bytes, 1) is not { } service
            || StepsOf($"{node}{service}", node) is not { } steps || Join(steps) != service
            || !TryReadPayload(bytes, 3, out var inner, out var innerBytes))
        {
            return receptionist.Refuse(kind, Unreadable);
        }

        var target = Aim(steps, answered: null);
        return target.IsReachable ? CheckContent(target, inner, innerBytes, depth + 1) : target.Refuse(inner);
    }

    /// <summary>A label only comes back to its sender, so it may be a string or a number without a grant.</summary>
    private Refusal? CheckNested(
        Target target, MessageKind wrapper, ReadOnlySpan<byte> bytes, string shape, int field, int depth, bool isLabel = false) =>
        !ProtoShape.Fits(bytes, shape) || !TryReadPayload(bytes, field, out var kind, out var nested)
            ? target.Refuse(wrapper, Unreadable)
        : kind is (NullSerializer, "") || (isLabel && kind.Serializer == PrimitiveSerializer && IsKnownForm(kind)) ? null
        : CheckContent(target, kind, nested, depth + 1);

    /// <summary>Where a message is going, and the rules that count there.</summary>
    private readonly record struct Target(string Path, Grant[] Grants, bool IsReachable)
    {
        public Refusal Refuse(MessageKind kind, string? cause = null) => new(Path, kind.Serializer, cause);
    }
}
