using AltsActors.Protocols.Wire;

namespace AltsActors.Protocols;

/// <summary>The ALTS RPC protocol versions that one end speaks, ordered by major and then minor.</summary>
internal readonly record struct RpcVersionRange((uint Major, uint Minor) Min, (uint Major, uint Minor) Max)
{
    /// <summary>What every gRPC library speaks.</summary>
    public static RpcVersionRange Default => new((2, 1), (2, 1));

    public static RpcVersionRange Of(Offers offers) => new(Read(offers.MinRpcVersion), Read(offers.MaxRpcVersion));

    public bool Overlaps(RpcVersionRange other) =>
        Min.CompareTo(Max) <= 0 && other.Min.CompareTo(other.Max) <= 0
        && Min.CompareTo(other.Max) <= 0 && other.Min.CompareTo(Max) <= 0;

    public void WriteTo(Offers offers)
    {
        offers.MinRpcVersion = new RpcVersion { Major = Min.Major, Minor = Min.Minor };
        offers.MaxRpcVersion = new RpcVersion { Major = Max.Major, Minor = Max.Minor };
    }

    public override string ToString() => $"{Min.Major}.{Min.Minor} to {Max.Major}.{Max.Minor}";

    private static (uint, uint) Read(RpcVersion? version) => (version?.Major ?? 0, version?.Minor ?? 0);
}
