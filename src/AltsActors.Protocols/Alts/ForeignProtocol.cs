using System.Buffers.Binary;

namespace AltsActors.Protocols;

/// <summary>Names what an unauthenticated peer's first bytes look like.</summary>
internal static class ForeignProtocol
{
    /// <summary>The bytes that <see cref="IsPlainAkka"/> needs.</summary>
    public const int PlainAkkaPrefixLength = 5;

    /// <summary>Akka's first PDU is a short control message: a 4-byte length, then protobuf field 2.</summary>
    public static bool IsPlainAkka(ReadOnlySpan<byte> start) =>
        start.Length >= PlainAkkaPrefixLength && start[4] == 0x12
            && BinaryPrimitives.ReadUInt32LittleEndian(start) is >= 4 and < 4096;

    public static CloseReason? Recognize(ReadOnlySpan<byte> start)
    {
        if (IsPlainAkka(start))
        {
            return Describe("a plaintext Akka.Remote (DotNetty) node")
                .WithRemedy("Give that node this transport, or set migration = accept-alts here while the cluster moves over.");
        }

        if (start.StartsWith("PROX"u8) || start.StartsWith("\r\n\r\n"u8))
        {
            return Describe($"a load balancer that sends a PROXY protocol v{(start[0] == 'P' ? 1 : 2)} header")
                .WithRemedy("Turn the PROXY protocol off for this port: send-proxy in HAProxy, proxy_protocol in nginx or AWS.");
        }

        return start switch
        {
            [0x15 or 0x16, 0x03, <= 0x04, ..] => Describe("TLS, such as an HTTPS client or DotNetty with enable-ssl"),
            [0x13, (byte)'/', (byte)'m', (byte)'u', ..] => Describe("libp2p"),
            _ when start.StartsWith("SSH-"u8) => Describe("SSH"),
            _ when IsHttp(start) => Describe("HTTP"),
            _ => null,
        };
    }

    private static bool IsHttp(ReadOnlySpan<byte> start) => start.Length >= 4
        && System.Text.Encoding.ASCII.GetString(start[..4])
            is "GET " or "HEAD" or "POST" or "PUT " or "DELE" or "CONN" or "OPTI" or "TRAC" or "PATC" or "PRI " or "HTTP";

    private static CloseReason Describe(string what) => new(CloseCode.WrongProtocol, $"The peer looks like {what}.");
}
