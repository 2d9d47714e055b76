using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Counts and publishes every refused message, and logs each kind once.</summary>
internal sealed class RefusalReports(
    EventStream events, ILoggingAdapter log, AccessSettings settings, SerializerCatalog serializers, Address node)
{
    /// <summary>A client chooses its paths, so one name can fill only its own share of the log, and only for so long.</summary>
    private const int MostLinesPerName = 100;
    private static readonly TimeSpan Memory = TimeSpan.FromHours(1);

    private readonly Lock _gate = new();
    private readonly Dictionary<string, HashSet<(string Path, int Serializer)>> _logged = [];
    private long _since = TimeProvider.System.GetTimestamp();

    public void Report(IConnectionLink link, Address client, Refusal refusal)
    {
        var (name, path) = (PeerText.Escape(link.Peer.Name), PeerText.Escape(refusal.Path));
        var serializer = serializers.NameOf(refusal.Serializer);
        var reason =
            refusal.Cause is { } cause ? $"It {cause}. No rule can allow that." : Suggest(name, path, refusal.Serializer);
        DroppedMessages.Count(node, settings.IsReportOnly ? "access-report-only" : "access");
        events.Publish(new MessageRefused(link.Peer, client, path, serializer, reason, dropped: !settings.IsReportOnly));
        if (TryLog(name, path, refusal.Serializer) is { } note)
        {
            log.Warning(
                (settings.IsReportOnly ? "Would refuse" : "Refused")
                + " a message from the client \"{Peer}\" at {Address} (id {ConnectionId}) to {Path} with the serializer "
                + "{Serializer}. {Cause}",
                name, PeerText.Escape(client.ToString()), link.Id, path, serializer, reason + note);
        }
    }

    private string Suggest(string name, string path, int serializer)
    {
        var needsNoGrant = serializer is AkkaInternals.MiscSerializer or AkkaInternals.SystemSerializer;
        if (!needsNoGrant && !serializers.CanGrant(serializer))
            return "No rule can grant that serializer.";

        var granted = needsNoGrant ? "" : $"\"{serializers.NameOf(serializer)}\"";
        return path.StartsWith("/temp/", StringComparison.Ordinal)
            ? $"An Ask takes one answer, from the client that was asked, with one of its serializers: [{granted}] in this case."
            : PathPattern.Parse(path) is null ? "No rule can grant that path."
            : $"To allow it, add to {settings.Key}.clients: "
                + $"{{ names = [\"{name}\"], paths = [\"{path}\"], serializers = [{granted}] }}";
    }

    /// <summary>Null to stay silent; otherwise a note, often empty, for the end of the line.</summary>
    private string? TryLog(string name, string path, int serializer)
    {
        lock (_gate)
        {
            if (TimeProvider.System.GetElapsedTime(_since) > Memory)
            {
                _logged.Clear();
                _since = TimeProvider.System.GetTimestamp();
            }

            var seen = _logged[name] = _logged.GetValueOrDefault(name) ?? [];
            return seen.Count == MostLinesPerName || !seen.Add((path, serializer)) ? null
                : seen.Count == MostLinesPerName ? " (Further refusals of this client are only counted, for up to an hour.)"
                : "";
        }
    }
}
