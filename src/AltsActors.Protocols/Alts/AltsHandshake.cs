using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>Runs the embedded handshake in process, and turns its result into a session.</summary>
internal sealed class AltsHandshake(AltsProtocol protocol, EmbeddedHandshake embedded) : Handshake
{
    public override ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
    {
        var progress = embedded.Advance(input.Span);
        return new(progress switch
        {
            { Failure: { } failure } => HandshakeStep.Fail(failure, progress.Output),
            { Accepted: { } accepted } =>
                HandshakeStep.Complete(CreateSession(accepted, input.Span[progress.Consumed..]), progress.Output),
            _ => HandshakeStep.Continue(progress.Output),
        });
    }

    public override ReadOnlyMemory<byte> GetRefusal(CloseReason reason) => HandshakeFrame.Alert(reason.Code);

    protected override void Dispose(bool disposing)
    {
        embedded.Dispose();
        base.Dispose(disposing);
    }

    private Session CreateSession(AcceptedHandshake accepted, ReadOnlySpan<byte> leftover)
    {
        var agreed = accepted.Agreement;
        var records = protocol.RecordProtocols.First(offered => offered.Name == agreed.Choices.RecordProtocol);
        var peer = new PeerContext
        {
            Name = agreed.Peer.Info.Name,
            LocalName = agreed.LocalIdentity.Name,
            Certificate = agreed.Peer.Info,
            ApplicationProtocol = agreed.Choices.ApplicationProtocol,
            KeyExchange = agreed.KeyExchange,
        };
        var frameSize = AltsFrame.NegotiateSize(protocol.MaxFrameSize, agreed.PeerOffers.MaxFrameSize);
        Span<byte> key = stackalloc byte[records.KeyLength];
        try
        {
            accepted.ExportKey(key);
            var monitor = new PeerMonitor(protocol.Credentials, agreed);
            return AltsSession.Create(records, agreed.Side, key, peer, leftover, frameSize, monitor);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }
    }
}
