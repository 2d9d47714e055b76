using AltsActors.Protocols;
using Microsoft.AspNetCore.Authorization;
using Microsoft.Extensions.DependencyInjection;

namespace AltsActors.AspNetCore;

/// <summary>The client authorization check as an ASP.NET Core policy.</summary>
public static class AltsAuthorizationExtensions
{
    /// <summary>Adds authorization, and the authentication scheme <c>ALTS</c>, whose user is the connection's peer.</summary>
    public static IServiceCollection AddAltsAuthorization(this IServiceCollection services) => services
        .AddAuthorization()
        .AddAuthenticationCore(options =>
        {
            if (!options.SchemeMap.ContainsKey(AltsAuthenticationHandler.Scheme))
                options.AddScheme<AltsAuthenticationHandler>(AltsAuthenticationHandler.Scheme, displayName: null);
        });

    /// <summary>
    /// Admits these ALTS accounts alone. Anyone else gets HTTP 403, which gRPC clients report as PERMISSION_DENIED.
    /// It needs <see cref="AddAltsAuthorization"/>.
    /// </summary>
    /// <param name="policy">The policy to add to.</param>
    /// <param name="accounts">Each exact or a prefix ending in <c>*</c>. Case counts, and an empty list admits no one.</param>
    public static AuthorizationPolicyBuilder RequireAltsClient(
        this AuthorizationPolicyBuilder policy, params IEnumerable<string> accounts)
    {
        ArgumentNullException.ThrowIfNull(policy);
        var rules = new NameRules(accounts);
        policy.AddAuthenticationSchemes(AltsAuthenticationHandler.Scheme);
        return policy.RequireAssertion(context => context.User.Identities
            .Where(identity => identity.AuthenticationType == AltsAuthenticationHandler.Scheme)
            .Any(identity => identity.Name is { } name && rules.Match(name) is not null));
    }
}
