using System.Net;
using System.Net.Sockets;
using AltsActors.Grpc.Wire;
using AltsActors.Protocols;
using Grpc.Core;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace AltsActors.AspNetCore;

/// <summary>Admits calls, and answers each request once. A call ends with its result or error, as gRPC C++ needs.</summary>
internal sealed class HandshakerEndpoint(AltsCredentials credentials, HandshakerServiceOptions options, ILogger logger)
    : HandshakerService.HandshakerServiceBase
{
    // The last is what ASP.NET Core's forwarded-headers middleware leaves behind.
    private static readonly string[] ProxyHeaders = ["Forwarded", "Via", "X-Forwarded-For", "X-Real-IP", "X-Original-For"];

    private readonly LogLimiter<CloseCode> _warnings = new(TimeProvider.System);
    private int _open;

    public override async Task DoHandshake(
        IAsyncStreamReader<HandshakerReq> requestStream,
        IServerStreamWriter<HandshakerResp> responseStream,
        ServerCallContext context)
    {
        var http = context.GetHttpContext();
        if (!options.AllowRemoteCallers && !IsLocal(http))
        {
            if (_warnings.TryLog(CloseCode.Refused) is { } refusalNote)
                logger.CallerRefused(http.Connection.RemoteIpAddress, refusalNote);
            context.Status = new Status(
                StatusCode.PermissionDenied,
                "Only direct callers on loopback or a Unix socket are served, unless AllowRemoteCallers is set.");
            return;
        }

        using var handshake = new DelegatedHandshake(credentials, options.RequireHybridKeyExchange);
        var last = await RunAsync(handshake, requestStream, responseStream, context.CancellationToken).ConfigureAwait(false);
        if (handshake.Failure is { } failure && _warnings.TryLog(failure.Code) is { } note)
            logger.ServiceFailed(failure, note);
        if (handshake.Agreement is { } agreed)
            logger.ServiceCompleted(agreed.Side, agreed.Peer.Info);
        if (last is not null && !context.CancellationToken.IsCancellationRequested)
            await responseStream.WriteAsync(last, CancellationToken.None).ConfigureAwait(false);
    }

    private static bool IsLocal(HttpContext http)
    {
        // A proxy on this machine makes any caller look local.
        if (Array.Exists(ProxyHeaders, http.Request.Headers.ContainsKey))
            return false;

        return http.Connection is { LocalIpAddress: { } local, RemoteIpAddress: { } remote }
            ? IsLoopback(local) && IsLoopback(remote)
            : http.Features.Get<IConnectionSocketFeature>()?.Socket.AddressFamily == AddressFamily.Unix;
    }

    private static bool IsLoopback(IPAddress address) =>
        IPAddress.IsLoopback(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address);

    /// <summary>Returns the last response, unsent, or null if the caller left.</summary>
    private async Task<HandshakerResp?> RunAsync(
        DelegatedHandshake handshake,
        IAsyncStreamReader<HandshakerReq> requests,
        IServerStreamWriter<HandshakerResp> responses,
        CancellationToken callEnded)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(callEnded);
        deadline.CancelAfter(options.HandshakeTimeout);
        try
        {
            if (Interlocked.Increment(ref _open) > options.MaxConcurrentHandshakes)
            {
                var detail = $"The service has {options.MaxConcurrentHandshakes} unfinished handshakes.";
                return handshake.Fail(new CloseReason(CloseCode.TooManyHandshakes, detail)
                    .WithRemedy("Find what opens idle connections, or raise the service's MaxConcurrentHandshakes."));
            }

            while (await requests.MoveNext(deadline.Token).ConfigureAwait(false))
            {
                var response = handshake.Answer(requests.Current);
                if (handshake.Failure is not null || handshake.Agreement is not null)
                    return response;
                await responses.WriteAsync(response, deadline.Token).ConfigureAwait(false);
            }

            return null;
        }
        catch (OperationCanceledException) when (deadline.IsCancellationRequested && !callEnded.IsCancellationRequested)
        {
            var seconds = options.HandshakeTimeout.TotalSeconds;
            var detail = FormattableString.Invariant($"The handshake did not finish within {seconds:0.###} s.");
            return handshake.Fail(new CloseReason(CloseCode.HandshakeTimeout, detail)
                .WithRemedy("Check that the peer speaks the same protocol, or raise the service's HandshakeTimeout."));
        }
        catch (Exception error) when (error is OperationCanceledException or IOException || callEnded.IsCancellationRequested)
        {
            // A caller cancels whenever its peer leaves.
            return null;
        }
        finally
        {
            Interlocked.Decrement(ref _open);
        }
    }
}
