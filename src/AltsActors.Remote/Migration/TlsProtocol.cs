using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// TLS as DotNetty speaks it. Used only while a migration is on. Its peers get no name, since a name stands for what the
/// <c>trust</c> settings have vouched for.
/// </summary>
/// <param name="policy">What to present, and whom to accept.</param>
/// <param name="settings">The transport's settings.</param>
/// <param name="dialled">Null for a listener.</param>
internal sealed class TlsProtocol(TlsPolicy policy, TransportSettings settings, Address? dialled) : ConnectionProtocol
{
    public const string Label = "tls";

    public override string Name => Label;

    public override bool AuthenticatesPeer => false;

    public override Handshake CreateHandshake(HandshakeContext context) => dialled is null
        ? new TlsHandshake(context, policy, AsDotNettyShows(context.Client!).ToString())
        : new TlsHandshake(new(Side.Client) { TargetHost = dialled.Host }, policy, dialled.ToString())
        {
            NotTlsRemedy = settings.MigratedPeerRemedy,
        };

    /// <summary>DotNetty listens on a dual-mode socket, and a validation callback may match the text of the address.</summary>
    private IPEndPoint AsDotNettyShows(IPEndPoint client) =>
        Socket.OSSupportsIPv6 && !settings.Engine.EnforceIpFamily ? new(client.Address.MapToIPv6(), client.Port) : client;
}
