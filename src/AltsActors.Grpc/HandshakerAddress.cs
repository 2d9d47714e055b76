using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using AltsActors.Protocols;

namespace AltsActors.Grpc;

/// <summary>Reads the address of a handshaker service. There is no default host or port.</summary>
internal static partial class HandshakerAddress
{
    /// <param name="address"><c>host:port</c>, <c>http://host:port</c> or <c>unix:/path</c>.</param>
    /// <param name="allowAnyPort">Whether port 0 passes, as it does for a listener.</param>
    /// <exception cref="ArgumentException">The address has none of these forms.</exception>
    public static EndPoint Parse(string address, bool allowAnyPort = false)
    {
        ArgumentNullException.ThrowIfNull(address);
        if (address.StartsWith("unix:", StringComparison.Ordinal))
            return ParseUnix(address);

        var parts = HostAndPort().Match(address);
        var host = parts.Groups["host"].Value;
        if (!parts.Success || Uri.CheckHostName(host) == UriHostNameType.Unknown)
            throw Bad(address, "is not host:port, http://host:port or unix:/path");

        var port = int.Parse(parts.Groups["port"].ValueSpan, CultureInfo.InvariantCulture);
        if (port > IPEndPoint.MaxPort || (port == 0 && !allowAnyPort))
            throw Bad(address, "needs a port from 1 to 65535");
        return IPAddress.TryParse(host, out var ip) ? new IPEndPoint(ip, port) : new DnsEndPoint(host, port);
    }

    /// <summary>The address of a channel to the service. It names the calls' authority, and is not what gets dialled.</summary>
    public static Uri UriOf(EndPoint endPoint) => endPoint switch
    {
        DnsEndPoint named => new UriBuilder(Uri.UriSchemeHttp, named.Host, named.Port).Uri,
        IPEndPoint ip => new UriBuilder(Uri.UriSchemeHttp, ip.Address.ToString(), ip.Port).Uri,
        _ => new Uri("http://localhost"),
    };

    private static UnixDomainSocketEndPoint ParseUnix(string address)
    {
        var path = address[(address.StartsWith("unix://", StringComparison.Ordinal) ? "unix://" : "unix:").Length..];
        if (!Path.IsPathRooted(path) || Path.EndsInDirectorySeparator(path))
            throw Bad(address, "needs the absolute path of a socket, as in unix:/run/alts.sock");

        try
        {
            return new UnixDomainSocketEndPoint(path);
        }
        catch (ArgumentOutOfRangeException)
        {
            throw Bad(address, "has a path that is too long for a Unix socket");
        }
    }

    private static ArgumentException Bad(string address, string fault) =>
        new($"The handshaker service's address {SettingText.Quote(address)} {fault}.");

    [GeneratedRegex(@"\A(http://)?(\[(?<host>[^\]:]*:[^\]]+)\]|(?<host>[^:/\[\]]+)):(?<port>[0-9]{1,5})/?\z")]
    private static partial Regex HostAndPort();
}
