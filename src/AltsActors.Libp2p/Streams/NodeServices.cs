using Google.Protobuf;

namespace AltsActors.Libp2p;

/// <summary>Ping and identify, which other nodes expect of every peer.</summary>
internal static class NodeServices
{
    public const string Ping = "/ipfs/ping/1.0.0";
    public const string Identify = "/ipfs/id/1.0.0";

    private const int PingLength = 32;

    public static async Task AnswerPingsAsync(Stream stream)
    {
        var ping = new byte[PingLength];
        while (await stream.ReadAtLeastAsync(ping, PingLength, throwOnEndOfStream: false).ConfigureAwait(false) == PingLength)
            await stream.WriteAsync(ping).ConfigureAwait(false);
    }

    public static async Task IdentifyAsync(Stream stream, Libp2pIdentity identity, IEnumerable<string> protocols)
    {
        using var answer = new MemoryStream();
        new IdentifyAnswer
        {
            PublicKey = ByteString.CopyFrom(identity.PublicKey.Span),
            Protocols = { protocols },
            ProtocolVersion = "ipfs/0.1.0",
            AgentVersion = "AltsActors",
        }.WriteDelimitedTo(answer);
        await stream.WriteAsync(answer.ToArray()).ConfigureAwait(false);
    }
}
