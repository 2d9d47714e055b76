namespace AltsActors.Grpc.Interop.Tests;

/// <summary>Starts the Go, C++ and Java peers that ../run has built.</summary>
internal static class Peer
{
    /// <param name="language"><c>GO</c>, <c>CPP</c> or <c>JAVA</c>.</param>
    /// <param name="arguments">A mode of the peer.</param>
    public static PeerProcess Start(string language, params string[] arguments) => new(
        Environment.GetEnvironmentVariable($"ALTS_{language}_PEER")
            ?? throw new InvalidOperationException("Use tests/interop/run."),
        arguments);

    public static async Task<string> ListeningAsync(this PeerProcess peer) => $"127.0.0.1:{await peer.ExpectAsync("listening")}";
}
