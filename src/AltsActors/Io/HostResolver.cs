using System.Net;
using System.Net.Sockets;

namespace AltsActors;

internal static class HostResolver
{
    /// <summary>Every address of a host, the preferred family first. Never empty.</summary>
    /// <exception cref="IOException">The name has no usable address.</exception>
    public static async Task<IPAddress[]> ResolveAsync(string host, AltsSettings settings, TimeSpan timeout)
    {
        if (IPAddress.TryParse(host, out var literal))
            return [literal];

        IPAddress[] found;
        using var deadline = new CancellationTokenSource(timeout);
        try
        {
            found = await settings.Resolver(host, deadline.Token).WaitAsync(deadline.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (error is SocketException or ArgumentException or OperationCanceledException)
        {
            var cause = deadline.IsCancellationRequested ? "no answer in time" : error.Message;
            throw new IOException($"the name could not be looked up ({cause})");
        }

        var family = settings.DnsUseIpv6 ? AddressFamily.InterNetworkV6 : AddressFamily.InterNetwork;
        IPAddress[] usable =
        [
            .. found.Distinct()
                .Where(address => address.AddressFamily == family || !settings.EnforceIpFamily)
                .OrderBy(address => address.AddressFamily != family),
        ];
        return usable.Length > 0
            ? usable
            : throw new IOException("the name has no address that dns-use-ipv6 and enforce-ip-family allow");
    }
}
