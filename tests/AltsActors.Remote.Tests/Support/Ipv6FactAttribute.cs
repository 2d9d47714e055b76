using System.Net;
using System.Net.Sockets;

namespace AltsActors.Remote.Tests;

/// <summary>A fact that is skipped visibly where the loopback interface has no IPv6 address, as in many containers.</summary>
public sealed class Ipv6FactAttribute : FactAttribute
{
    public Ipv6FactAttribute()
    {
        try
        {
            using var socket = new Socket(AddressFamily.InterNetworkV6, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(IPAddress.IPv6Loopback, 0));
        }
        catch (SocketException)
        {
            Skip = "It needs IPv6 on the loopback interface.";
        }
    }
}
