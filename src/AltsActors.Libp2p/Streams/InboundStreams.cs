using System.Threading.Channels;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>Finds the protocol of each stream that the peer opens, and answers it or queues it for the user.</summary>
internal sealed class InboundStreams
{
    private readonly YamuxLink _link;
    private readonly Negotiation _negotiation;
    private readonly Libp2pIdentity _identity;
    private readonly string[] _handled;
    private readonly string[] _offered;
    private readonly Channel<Libp2pStream> _waiting = Channel.CreateBounded<Libp2pStream>(YamuxSession.MaxStreams);

    // The user's streams, waiting or accepted.
    private readonly List<Libp2pStream> _held = [];

    public InboundStreams(YamuxLink link, Negotiation negotiation, Libp2pIdentity identity, string[] handled)
    {
        (_link, _negotiation, _identity, _handled) = (link, negotiation, identity, handled);
        _offered = [.. handled.Union([NodeServices.Ping, NodeServices.Identify])];
        _ = RunAsync();
    }

    /// <summary>Null once the connection has ended and no stream waits.</summary>
    public async ValueTask<Libp2pStream?> TakeAsync(CancellationToken cancellationToken)
    {
        while (await _waiting.Reader.WaitToReadAsync(cancellationToken).ConfigureAwait(false))
        {
            if (_waiting.Reader.TryRead(out var stream))
                return stream;
        }

        return null;
    }

    private async Task RunAsync()
    {
        List<Task> serving = [];
        YamuxStream? arrival = null;
        while (await _link.UntilAsync(_link.Session.Changed, () => (arrival = _link.Session.TakeArrival()) is not null)
            .ConfigureAwait(false))
        {
            serving.RemoveAll(task => task.IsCompletedSuccessfully);
            serving.Add(ServeAsync(new Libp2pStream(_link, arrival!)));
        }

        // A stream may have arrived whole just before the end.
        var all = Task.WhenAll(serving);
        await all.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _waiting.Writer.Complete(all.Exception?.InnerException);
    }

    private async Task ServeAsync(Libp2pStream stream)
    {
        try
        {
            var selection = new MultistreamSelect(Side.Server, _offered);
            stream.ProtocolId = await _negotiation.RunAsync(stream, selection, default).ConfigureAwait(false);
            if (_handled.Contains(stream.ProtocolId))
            {
                if (TryHold(stream))
                    return;
                stream.Abort();
            }
            else if (stream.ProtocolId == NodeServices.Ping)
            {
                stream.ReadTimeout = stream.WriteTimeout;
                await NodeServices.AnswerPingsAsync(stream).ConfigureAwait(false);
            }
            else
            {
                await NodeServices.IdentifyAsync(stream, _identity, _offered).ConfigureAwait(false);
            }
        }
        catch (IOException)
        {
            // The peer's fault costs it this stream alone.
            stream.Abort();
        }

        await stream.DisposeAsync().ConfigureAwait(false);
    }

    /// <summary>The user's streams never take every place, so pings are answered however many it leaves open.</summary>
    private bool TryHold(Libp2pStream stream)
    {
        lock (_held)
        {
            _held.RemoveAll(one => !one.CanRead);
            if (_held.Count == YamuxSession.MaxStreams)
                return false;

            _held.Add(stream);
            return _waiting.Writer.TryWrite(stream);
        }
    }
}
