using System.Net;
using System.Net.Sockets;
using Akka.Configuration;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Where the transport listens, and what it tells other nodes to dial.</summary>
internal sealed class NodeAddress
{
    private readonly ConfigSection _section;
    private readonly string _hostname;
    private readonly int _port;
    private readonly int _publicPort;

    /// <exception cref="ConfigurationException">A host or port is unusable.</exception>
    public NodeAddress(ConfigSection section)
    {
        _section = section;
        _hostname = ReadHost("hostname") ?? IPAddress.Any.ToString();
        PublicHost = InAddressForm(ReadHost("public-hostname") ?? _hostname);
        _port = section.Number("port", 0, IPEndPoint.MaxPort);
        _publicPort = section.Number("public-port", 0, IPEndPoint.MaxPort);
    }

    public string PublicHost { get; }

    /// <summary>A host as DotNetty writes it in an address, so that a node keeps its address across a migration.</summary>
    public static string InAddressForm(string host) => !IPAddress.TryParse(host, out var address) ? host
        : address.AddressFamily == AddressFamily.InterNetworkV6 ? $"[{address}]"
        : address.ToString();

    /// <summary>Akka writes an address into logs and actor paths as it is, so no part may pass for another.</summary>
    public static bool IsAddressPart(string text) =>
        text.Length is > 0 and <= 255 && text.All(c => c is >= '!' and <= '~' and not ('@' or '/' or '\\' or '#' or '?'));

    public int PublicPort(int boundPort) => _publicPort == 0 ? boundPort : _publicPort;

    /// <exception cref="ConfigurationException">The name has no usable address.</exception>
    public async Task<IPEndPoint> ResolveAsync(AltsSettings settings)
    {
        try
        {
            // The one that DotNetty binds and dials: the first of the preferred family, link-local only as a last resort.
            var addresses = await HostResolver.ResolveAsync(_hostname, settings, settings.ConnectionTimeout)
                .ConfigureAwait(false);
            var preferred = addresses.Where(address => address.AddressFamily == addresses[0].AddressFamily);
            return new IPEndPoint(preferred.FirstOrDefault(address => !IsLinkLocal(address), addresses[0]), _port);
        }
        catch (IOException error)
        {
            throw new ConfigurationException(
                $"{_section.PathOf("hostname")} is {SettingText.Quote(_hostname)}, but {error.Message}. "
                + "Give a name or address of this machine.");
        }
    }

    private static bool IsLinkLocal(IPAddress address) =>
        address.IsIPv6LinkLocal || address.GetAddressBytes() is [169, 254, _, _];

    // IPAddress.TryParse would take "[::1]:2552" and drop the port.
    private string? ReadHost(string key) => _section.Text(key).Trim() switch
    {
        "" => null,
        var host when IsAddressPart(host) && Uri.CheckHostName(host) != UriHostNameType.Unknown
            && !host.Contains("]:", StringComparison.Ordinal) => host,
        _ => throw _section.Invalid(key, "a host name in ASCII or an IP address, without a scheme or a port"),
    };
}
