using AltsActors.Protocols;
using Grpc.Core;
using Microsoft.AspNetCore.Http;

namespace AltsActors.AspNetCore;

/// <summary>Tells a service who is calling.</summary>
public static class AltsContextExtensions
{
    /// <summary>The peer of the request's connection, or null if that is not ALTS.</summary>
    public static PeerContext? GetAltsPeer(this HttpContext context)
    {
        ArgumentNullException.ThrowIfNull(context);
        return context.Features.Get<SecuredPipe>()?.Peer;
    }

    /// <summary>The peer of the call's connection, or null if that is not ALTS.</summary>
    public static PeerContext? GetAltsPeer(this ServerCallContext context) => context.GetHttpContext().GetAltsPeer();

    /// <summary>gRPC's client authorization check: returns the peer if it is one of these accounts.</summary>
    /// <param name="context">The call.</param>
    /// <param name="accounts">Each exact or a prefix ending in <c>*</c>. Case counts, and an empty list admits no one.</param>
    /// <exception cref="RpcException">PERMISSION_DENIED: no account matches, or the connection is not ALTS.</exception>
    public static PeerContext RequireAltsClient(this ServerCallContext context, params IEnumerable<string> accounts)
    {
        var rules = new NameRules(accounts);
        var peer = context.GetAltsPeer() ?? throw Denied("This method needs an ALTS connection.");
        return rules.Match(peer.Name) is null
            ? throw Denied($"The client {PeerText.Quote(peer.Name)} may not call this method.")
            : peer;
    }

    private static RpcException Denied(string detail) => new(new Status(StatusCode.PermissionDenied, detail));
}
