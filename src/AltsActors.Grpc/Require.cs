using AltsActors.Protocols;

namespace AltsActors.Grpc;

/// <summary>Argument checks that the client and server sides share.</summary>
internal static class Require
{
    public static void Authenticating(ConnectionProtocol protocol)
    {
        ArgumentNullException.ThrowIfNull(protocol);
        if (!protocol.AuthenticatesPeer)
        {
            throw new ArgumentException(
                $"The protocol {protocol.Name} does not prove who the peer is. Use AltsProtocol or HandshakerServiceProtocol.",
                nameof(protocol));
        }
    }

    public static TimeSpan Deadline(TimeSpan value, string name) => value > TimeSpan.Zero && value <= TimeSpan.FromDays(1)
        ? value
        : throw new ArgumentOutOfRangeException(name, value, "The time limit must be above zero, and at most a day.");

    public static int Positive(int value, string name) =>
        value > 0 ? value : throw new ArgumentOutOfRangeException(name, value, "The limit must be at least 1.");
}
