using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.TestNode;

/// <summary>An authority, a folder for its files, and the HOCON of nodes under it. Later HOCON overrides earlier.</summary>
public sealed class Site : IDisposable
{
    public const string SystemName = "test";

    public const string DotNetty = """
        akka.actor.provider = remote
        akka.remote.dot-netty.tcp { hostname = "127.0.0.1", port = 0 }

        """;

    public const string AltsWithoutCredentials = """
        akka.actor.provider = remote
        akka.remote.enabled-transports = ["akka.remote.alts.tcp"]
        akka.remote.alts.tcp {
          transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
          hostname = "127.0.0.1"
          port = 0
        }

        """;

    /// <summary>Short intervals, so that tests are quick, and long deadlines, so that a busy machine fails none.</summary>
    public const string TestTiming = """
        akka.logger-startup-timeout = 2m
        akka.actor.creation-timeout = 2m
        akka.coordinated-shutdown.default-phase-timeout = 1m
        akka.coordinated-shutdown.phases { cluster-exiting.timeout = 1m, actor-system-terminate.timeout = 1m }
        akka.remote {
          retry-gate-closed-for = 200ms
          handshake-timeout = 1m
          flush-wait-on-shutdown = 30s
          shutdown-timeout = 1m
          watch-failure-detector.acceptable-heartbeat-pause = 1m
          alts.tcp { handshake-timeout = 1m, close-timeout = 30s, reload-interval = 50ms }
        }
        akka.cluster {
          gossip-interval = 100ms
          leader-actions-interval = 100ms
          periodic-tasks-initial-delay = 100ms
          seed-node-timeout = 1s
          retry-unsuccessful-join-after = 2s
          failure-detector.acceptable-heartbeat-pause = 30s
        }

        """;

    public const string Clustered = """
        akka.actor.provider = cluster
        akka.cluster.downing-provider-class = ""

        """;

    public const string Direct = """
        akka.actor.provider = "AltsActors.Remote.AltsActorRefProvider, AltsActors.Remote"

        """;

    public const string DirectClustered = Clustered + """
        akka.actor.provider = "AltsActors.Cluster.AltsClusterActorRefProvider, AltsActors.Cluster"

        """;

    public Site() => AuthorityFile = Folder.Write("ca", Authority);

    public TempFolder Folder { get; } = new();

    public CertificateAuthority Authority { get; } = CertificateAuthority.Create("Test CA");

    public string AuthorityFile { get; }

    public static string Quote(string path) => $"\"{path.Replace('\\', '/')}\"";

    /// <summary>Wraps settings in the transport's section.</summary>
    public static string Section(string settings) => $"akka.remote.alts.tcp {{\n{settings}\n}}\n";

    /// <summary>Issues an identity, and returns the least HOCON that a node needs, with any further settings.</summary>
    public string Alts(string name, string settings = "", CertificateOptions? options = null)
    {
        var (certificate, key) = Folder.Write(name, Authority.Issue(name, options));
        return AltsWithoutCredentials + Section($$"""
            identity { certificate = {{Quote(certificate)}}, key = {{Quote(key)}} }
            trust.authorities = [{{Quote(AuthorityFile)}}]
            {{settings}}
            """);
    }

    public void Dispose()
    {
        Authority.Dispose();
        Folder.Dispose();
    }
}
