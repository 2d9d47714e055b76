using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// Which client holds which address. An address stays with its identity for a while after the last connection, since messages
/// that bear it may still wait in mailboxes, and answers to them may still be sent.
/// </summary>
internal sealed class ClientSeats(TimeProvider time)
{
    public const int MostPerName = 10_000;
    public static readonly TimeSpan Afterlife = TimeSpan.FromMinutes(10);

    private readonly Lock _gate = new();
    private readonly Dictionary<Address, ClientSeat> _seats = [];

    public ClientSeat? At(Address address)
    {
        lock (_gate)
            return _seats.TryGetValue(address, out var seat) && !IsVacant(seat) ? seat : null;
    }

    /// <param name="address">What the client claims, or answered at.</param>
    /// <param name="peer">Who it is.</param>
    /// <param name="obstacle">Completes "The client ...", if the seat is not to be had.</param>
    public ClientSeat? TryTake(Address address, PeerContext peer, out string? obstacle)
    {
        lock (_gate)
        {
            foreach (var (vacant, _) in _seats.Where(entry => IsVacant(entry.Value)))
                _seats.Remove(vacant);

            var seat = _seats.GetValueOrDefault(address);
            obstacle = seat is not null && seat.Peer.Name != peer.Name
                ? "has an address that another identity holds, or held just now"
                : seat is null && _seats.Values.Count(other => other.Peer.Name == peer.Name) >= MostPerName
                    ? $"has used {MostPerName} addresses within minutes"
                    : null;
            if (obstacle is not null)
                return null;

            seat = _seats[address] = seat ?? new ClientSeat(peer);
            (seat.Peer, seat.Use) = (peer, (seat.Use.Connections + 1, 0));
            return seat;
        }
    }

    public void Leave(ClientSeat seat)
    {
        lock (_gate)
            seat.Use = (seat.Use.Connections - 1, time.GetTimestamp());
    }

    private bool IsVacant(ClientSeat seat) => seat.Use.Connections == 0 && time.GetElapsedTime(seat.Use.Since) > Afterlife;
}
