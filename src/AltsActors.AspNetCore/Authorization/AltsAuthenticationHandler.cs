using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Http;

namespace AltsActors.AspNetCore;

/// <summary>Presents the connection's peer as the request's user.</summary>
internal sealed class AltsAuthenticationHandler : IAuthenticationHandler
{
    public const string Scheme = "ALTS";

    private HttpContext _context = null!;

    public Task InitializeAsync(AuthenticationScheme scheme, HttpContext context)
    {
        _context = context;
        return Task.CompletedTask;
    }

    public Task<AuthenticateResult> AuthenticateAsync()
    {
        if (_context.GetAltsPeer() is not { } peer)
            return Task.FromResult(AuthenticateResult.NoResult());

        var identity =
            new ClaimsIdentity([new Claim(ClaimTypes.Name, peer.Name), new Claim(ClaimTypes.NameIdentifier, peer.Name)], Scheme);
        return Task.FromResult(AuthenticateResult.Success(new AuthenticationTicket(new ClaimsPrincipal(identity), Scheme)));
    }

    // No header can turn a connection into an ALTS one, so there is nothing to challenge for.
    public Task ChallengeAsync(AuthenticationProperties? properties) => ForbidAsync(properties);

    public Task ForbidAsync(AuthenticationProperties? properties)
    {
        _context.Response.StatusCode = StatusCodes.Status403Forbidden;
        return Task.CompletedTask;
    }
}
