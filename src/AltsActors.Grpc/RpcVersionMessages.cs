using AltsActors.Grpc.Wire;
using AltsActors.Protocols;

namespace AltsActors.Grpc;

/// <summary>Converts RPC version ranges to and from the handshaker protocol.</summary>
internal static class RpcVersionMessages
{
    public static RpcProtocolVersions ToMessage(this RpcVersionRange range) => new()
    {
        MinRpcVersion = new() { Major = range.Min.Major, Minor = range.Min.Minor },
        MaxRpcVersion = new() { Major = range.Max.Major, Minor = range.Max.Minor },
    };

    public static RpcVersionRange ToRange(this RpcProtocolVersions message) =>
        new(Read(message.MinRpcVersion), Read(message.MaxRpcVersion));

    private static (uint, uint) Read(RpcProtocolVersions.Types.Version? version) => (version?.Major ?? 0, version?.Minor ?? 0);
}
