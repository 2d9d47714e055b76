using Akka.Hosting;
using AltsActors.Protocols;
using AltsActors.Remote;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace AltsActors.Hosting;

/// <summary>Judges one aspect of each of the system's transports, and reports the worst. It does no I/O.</summary>
internal sealed class TransportHealthCheck(Func<TransportNode, HealthCheckResult> judge) : IAkkaHealthCheck
{
    public static readonly (string Name, TransportHealthCheck Check)[] All =
    [
        ("akka.alts.listener", new(Listener)),
        ("akka.alts.credentials", new(Credentials)),
        ("akka.alts.migration", new(Migration)),
    ];

    public Task<HealthCheckResult> CheckHealthAsync(AkkaHealthCheckContext context, CancellationToken cancellationToken = default)
    {
        var none = HealthCheckResult.Unhealthy("This actor system does not use the ALTS transport. Call WithAltsRemoting.");
        var results = AltsRemoting.Get(context.ActorSystem).Nodes.Select(judge).DefaultIfEmpty(none);
        return Task.FromResult(results.MinBy(result => result.Status));
    }

    private static HealthCheckResult Listener(TransportNode node)
    {
        var address = node.Address.WithProtocol(node.Settings.AkkaScheme);
        return node.IsListening
            ? HealthCheckResult.Healthy($"Listening as {address}.")
            : HealthCheckResult.Unhealthy($"Not listening as {address}, so no node can connect. The log says why.");
    }

    private static HealthCheckResult Credentials(TransportNode node)
    {
        if (node.Security.Credentials is not { } credentials)
            return HealthCheckResult.Healthy("Not checked: a handshaker service or another protocol holds the credentials.");

        var expiry = CredentialWatcher.CheckExpiry(credentials, node.Settings.ExpiryWarning);
        List<string> problems = [.. node.Security.Audit!.Problems];
        if (node.Security.Watcher?.ReloadProblem is { } refused)
            problems.Add($"A change was refused, and the last good credentials stay in use. {refused}");

        // Peers may trust more than this node does, so only an expiry is sure to stop it.
        var status = expiry.State == ExpiryState.Expired ? HealthStatus.Unhealthy
            : expiry.State == ExpiryState.Expiring || problems.Count > 0 ? HealthStatus.Degraded
            : HealthStatus.Healthy;
        var description = string.Join(" ", problems.Append(expiry.Message));
        return new(status, description, data: new Dictionary<string, object> { ["notAfter"] = expiry.NotAfter });
    }

    // Not unhealthy: an orchestrator would take the node out, and the rolling restart could never finish.
    private static HealthCheckResult Migration(TransportNode node) => node.Settings.Migration == MigrationMode.Off
        ? HealthCheckResult.Healthy("Migration is off: this port takes authenticated connections only.")
        : HealthCheckResult.Degraded(MigrationStatus.Describe(node));
}
