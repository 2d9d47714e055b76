namespace AltsActors.Protocols;

/// <summary>The role of one end of a connection.</summary>
public enum Side
{
    /// <summary>The end that dialled.</summary>
    Client,

    /// <summary>The end that accepted.</summary>
    Server,
}

internal static class SideExtensions
{
    public static Side Other(this Side side) => side == Side.Client ? Side.Server : Side.Client;

    public static string Word(this Side side) => side == Side.Client ? "client" : "server";

    public static Side Checked(this Side side) => Enum.IsDefined(side)
        ? side
        : throw new ArgumentOutOfRangeException(nameof(side), side, "The side must be Client or Server.");
}
