using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Remote.Transport.DotNetty;

namespace AltsActors.Benchmarks;

internal enum Contender
{
    Direct,
    Classic,
    Proto,
    Tls,
    Plain,
    Bare,
}

internal enum NodeRole
{
    Remote,
    Clustered,
    Guarded,
}

internal static class AkkaSetups
{
    private const string Rules = "access { members = [node], clients = [{ names = [a], paths = [/user/a], serializers = [] }] }";

    public static ActorSystemSetup For(Contender contender, string folder, NodeRole role)
    {
        var clustered = role == NodeRole.Clustered;
        string Quoted(string file) => JsonSerializer.Serialize(Path.Combine(folder, file));
        var provider = (contender, clustered) switch
        {
            (Contender.Direct, true) => "AltsActors.Cluster.AltsClusterActorRefProvider, AltsActors.Cluster",
            (Contender.Direct, false) => "AltsActors.Remote.AltsActorRefProvider, AltsActors.Remote",
            _ => clustered ? "cluster" : "remote",
        };
        var transport = contender switch
        {
            Contender.Direct or Contender.Classic => $$"""
                enabled-transports = ["akka.remote.alts.tcp"]
                alts.tcp {
                  transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
                  hostname = "127.0.0.1"
                  port = 0
                  identity { certificate = {{Quoted("node.crt")}}, key = {{Quoted("node.key")}} }
                  trust.authorities = [{{Quoted("ca.crt")}}]
                  {{(role == NodeRole.Guarded ? Rules : "")}}
                }
                """,
            Contender.Bare => $"""
                enabled-transports = ["akka.remote.bare"]
                bare.transport-class = "{typeof(BareTransport).AssemblyQualifiedName}"
                """,
            _ => $$"""
                dot-netty.tcp { hostname = "127.0.0.1", port = 0, enable-ssl = {{(contender == Contender.Tls ? "on" : "off")}} }
                """,
        };

        // Suspended nodes would find each other dead on waking.
        var setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig($$"""
            akka.actor.provider = "{{provider}}"
            akka.loglevel = ERROR
            akka.log-dead-letters = off
            akka.cluster.failure-detector.acceptable-heartbeat-pause = 10m
            akka.remote {
            {{transport}}
            }
            """));
        if (contender != Contender.Tls)
            return setup;

        // DotNetty trusts only the system's roots. Skipping its chain check changes the handshake alone, which is not
        // measured here.
        var certificate = X509Certificate2.CreateFromPemFile(Path.Combine(folder, "node.crt"), Path.Combine(folder, "node.key"));
        return setup.And(new DotNettySslSetup(certificate, suppressValidation: true, requireMutualAuthentication: true));
    }
}
