using System.Runtime.InteropServices;
using System.Security.Cryptography;
using AltsActors.Grpc.Wire;
using AltsActors.Protocols;
using Google.Protobuf;
using Grpc.Core;

namespace AltsActors.Grpc;

/// <summary>Relays one handshake between the peer and a handshaker service, and checks all that the service says.</summary>
internal sealed class ServiceHandshake(HandshakerServiceProtocol protocol, HandshakeContext context, HandshakerCall call)
    : Handshake
{
    private const int MaxHandshakeBytes = 1 << 20;

    private ReadOnlyMemory<byte> _unconsumed;
    private long _relayed;

    // All that the client has sent, until the service first answers it. With these a new call can take the place of a lost one.
    private byte[]? _unanswered = context.Side == Side.Server ? [] : null;

    public override async ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
    {
        // A server calls the service only once its client has spoken.
        if (input.IsEmpty && (call.IsStarted || context.Side == Side.Server))
            return HandshakeStep.Continue();

        var over = true;
        try
        {
            var step = await RelayAsync(input, cancellationToken).ConfigureAwait(false);
            if (!step.Output.IsEmpty)
                _unanswered = null;
            over = step.Session is not null || step.Failure is not null;
            return step;
        }
        finally
        {
            if (over)
                call.Dispose();
            else
                call.WaitForPeer(canStartOver: _unanswered is not null);
        }
    }

    protected override void Dispose(bool disposing)
    {
        call.Dispose();
        base.Dispose(disposing);
    }

    private async Task<HandshakeStep> RelayAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
    {
        _unanswered = _unanswered is null ? null : [.. _unanswered, .. input.Span];
        _unconsumed = call.TryResume() ? [.. _unconsumed.Span, .. input.Span] : _unanswered;
        _relayed += input.Length;
        byte[] output = [];
        while (true)
        {
            var request = CreateRequest();
            var offered = request.ClientStart is null ? _unconsumed.Length : 0;
            var response = await call.ExchangeAsync(request, cancellationToken).ConfigureAwait(false);
            try
            {
                output = [.. output, .. response.OutFrames.Span];
                if (response.Status is { Code: not (uint)StatusCode.OK } status)
                    return HandshakeStep.Fail(HandshakerStatuses.ToReason(status, call.Subject), output);
                if (response.BytesConsumed > offered)
                    throw call.Fault($"claims to have consumed {response.BytesConsumed} bytes of {offered}");

                _unconsumed = _unconsumed[(int)response.BytesConsumed..];
                if (response.Result is { } result)
                    return HandshakeStep.Complete(CreateSession(result), output);
            }
            finally
            {
                CryptographicOperations.ZeroMemory(MemoryMarshal.AsMemory(response.Result?.KeyData.Memory ?? default).Span);
            }

            _relayed += response.OutFrames.Length;
            if (_relayed > MaxHandshakeBytes)
                throw new AltsException(CloseCode.BadHandshake, $"The handshake is unfinished after {_relayed} bytes.");

            // A service may take one message at a time. It gets the rest at once, for the peer may have no more to send.
            if (_unconsumed.IsEmpty || (offered > 0 && response.BytesConsumed == 0))
                return HandshakeStep.Continue(output);
        }
    }

    private HandshakerReq CreateRequest()
    {
        var bytes = UnsafeByteOperations.UnsafeWrap(_unconsumed);
        if (call.IsStarted)
            return new() { Next = new() { InBytes = bytes } };

        var records = protocol.RecordProtocols.Select(offered => offered.Name);
        if (context.Side == Side.Server)
        {
            return new()
            {
                ServerStart = new()
                {
                    ApplicationProtocols = { protocol.ApplicationProtocols },
                    HandshakeParameters = { [(int)HandshakeProtocol.Alts] = new() { RecordProtocols = { records } } },
                    InBytes = bytes,
                    RpcVersions = RpcVersionRange.Default.ToMessage(),
                    MaxFrameSize = (uint)protocol.MaxFrameSize,
                },
            };
        }

        return new()
        {
            ClientStart = new()
            {
                HandshakeSecurityProtocol = HandshakeProtocol.Alts,
                ApplicationProtocols = { protocol.ApplicationProtocols },
                RecordProtocols = { records },
                TargetIdentities = { protocol.TargetAccounts.Select(account => new Identity { ServiceAccount = account }) },
                TargetName = context.TargetHost ?? "",
                RpcVersions = RpcVersionRange.Default.ToMessage(),
                MaxFrameSize = (uint)protocol.MaxFrameSize,
            },
        };
    }

    private Session CreateSession(HandshakerResult result)
    {
        var records = protocol.RecordProtocols.FirstOrDefault(offered => offered.Name == result.RecordProtocol)
            ?? throw call.Fault($"chose the record protocol {PeerText.Quote(result.RecordProtocol)}, which was not offered");
        if (result.KeyData.Length < records.KeyLength)
            throw call.Fault($"gave a key of {result.KeyData.Length} bytes, but {records.Name} needs {records.KeyLength}");
        if (protocol.ApplicationProtocols.Count > 0 && !protocol.ApplicationProtocols.Contains(result.ApplicationProtocol))
            throw call.Fault($"chose the unoffered application protocol {PeerText.Quote(result.ApplicationProtocol)}");

        var frameSize = AltsFrame.NegotiateSize(protocol.MaxFrameSize, result.MaxFrameSize);
        var key = result.KeyData.Span[..records.KeyLength];
        return records.CreateSession(context.Side, key, CheckPeer(result), _unconsumed.Span, frameSize);
    }

    private HandshakerPeerContext CheckPeer(HandshakerResult result)
    {
        if (result.PeerIdentity is not { ServiceAccount: { Length: > 0 } account } identity)
            throw call.Fault("named no service account for the peer");
        if (context.Side == Side.Client)
            protocol.TargetRules.RequireServer(account);

        var versions = result.PeerRpcVersions?.ToRange() ?? throw call.Fault("gave no RPC versions for the peer");
        if (!versions.Overlaps(RpcVersionRange.Default))
        {
            throw new AltsException(
                CloseCode.NoCommonProtocol, $"The peer speaks RPC versions {versions}, this end {RpcVersionRange.Default}.");
        }

        return new HandshakerPeerContext
        {
            Name = account,
            LocalName = result.LocalIdentity?.ServiceAccount ?? "",
            ApplicationProtocol = result.ApplicationProtocol,
            KeyExchange = identity.Attributes.GetValueOrDefault(KeyExchange.Attribute) switch
            {
                // It becomes a metric's tag, so a service cannot put just any text there.
                var known and (KeyExchange.HybridName or KeyExchange.ClassicalName) => known,
                _ => "",
            },
            Attributes = identity.Attributes.ToDictionary().AsReadOnly(),
            MinRpcVersion = versions.Min,
            MaxRpcVersion = versions.Max,
        };
    }
}
