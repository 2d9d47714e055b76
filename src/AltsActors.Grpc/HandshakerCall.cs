using System.Net.Sockets;
using AltsActors.Grpc.Wire;
using AltsActors.Protocols;
using Grpc.Core;

namespace AltsActors.Grpc;

/// <summary>One call to a handshaker service. It opens with the first request, and turns every failure into a reason.</summary>
internal sealed class HandshakerCall(
    HandshakerService.HandshakerServiceClient client, HandshakeSlots slots, string address, TimeSpan responseTimeout)
    : IDisposable
{
    private HandshakeSlots.Slot? _slot;
    private AsyncDuplexStreamingCall<HandshakerReq, HandshakerResp>? _call;

    public bool IsStarted => _slot is not null;

    /// <summary>Names the service in a reason.</summary>
    public string Subject => $"The handshaker service at {PeerText.Escape(address)}";

    /// <summary>Ends the wait for the peer. False if the call gave way meanwhile, and must start over.</summary>
    /// <exception cref="AltsException">The call gave way, and was too far on to start over.</exception>
    public bool TryResume()
    {
        if (_slot is null || _slot.TryResume())
            return true;

        if (!_slot.CanStartOver)
        {
            throw new AltsException(new CloseReason(
                CloseCode.TooManyHandshakes,
                $"The peer stalled while all {slots.Limit} calls to the handshaker service were in use, so its call was ended.")
            {
                Remedy = "Find what opens idle connections, or raise max-concurrent-handshakes.",
            });
        }

        (_slot, _call) = (null, null);
        return false;
    }

    public async Task<HandshakerResp> ExchangeAsync(HandshakerReq request, CancellationToken cancellationToken)
    {
        _slot ??= await slots.TakeAsync(() => _call?.Dispose(), cancellationToken).ConfigureAwait(false);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(responseTimeout);
        try
        {
            _call ??= client.DoHandshake(cancellationToken: CancellationToken.None);
            await SendAsync(_call.RequestStream, request, deadline.Token).ConfigureAwait(false);
            return await _call.ResponseStream.MoveNext(deadline.Token).ConfigureAwait(false)
                ? _call.ResponseStream.Current
                : throw Fault("ended the call without a result");
        }
        catch (Exception error) when (error is RpcException or OperationCanceledException or ObjectDisposedException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw Fault(error switch
            {
                _ when deadline.IsCancellationRequested =>
                    FormattableString.Invariant($"did not answer within {responseTimeout.TotalSeconds:0.###} s"),
                RpcException { Status.DebugException: HttpRequestException { HttpRequestError: var kind } cause }
                    when kind is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError =>
                    $"cannot be reached: {DescribeDialError(cause.GetBaseException())}",
                RpcException { Status: var status } =>
                    $"failed the call with {status.StatusCode}: {PeerText.Quote(status.Detail)}",
                _ => "is no longer in use, because its HandshakerServiceProtocol was disposed",
            });
        }
    }

    /// <summary>Marks the time until the next request as the peer's.</summary>
    public void WaitForPeer(bool canStartOver) => _slot?.WaitForPeer(canStartOver);

    public AltsException Fault(string what) => new(CloseCode.HandshakerFailed, $"{Subject} {what}.");

    /// <summary>Cancels the call unless the service has ended it, so that none outlives its handshake.</summary>
    public void Dispose()
    {
        _call?.Dispose();
        _slot?.Dispose();
    }

    private static async Task SendAsync(
        IClientStreamWriter<HandshakerReq> requests, HandshakerReq request, CancellationToken token)
    {
        try
        {
            await requests.WriteAsync(request, token).ConfigureAwait(false);
        }
        catch (Exception error) when (error is RpcException or InvalidOperationException)
        {
            // The call is over. The read that follows says why, perhaps with a last response.
        }
    }

    // .NET reports a missing socket file as "Cannot assign requested address".
    private string DescribeDialError(Exception error) =>
        address.StartsWith("unix:", StringComparison.Ordinal)
        && error is SocketException { SocketErrorCode: SocketError.AddressNotAvailable }
            ? "there is no such socket"
            : PeerText.Escape(error.Message.TrimEnd('.'));
}
