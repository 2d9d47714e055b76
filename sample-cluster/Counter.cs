using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;

namespace SampleCluster;

internal sealed record Add(string CounterId, int Amount);

internal sealed record Total(string CounterId, int Value, string NodeAddress);

/// <summary>A sharded entity. It keeps its total in memory, so it starts from zero when it moves to another node.</summary>
internal sealed class Counter : ReceiveActor
{
    public static readonly IMessageExtractor Extractor =
        HashCodeMessageExtractor.Create(maxNumberOfShards: 12, message => (message as Add)?.CounterId);

    private int _value;

    public Counter(string id)
    {
        var here = Cluster.Get(Context.System).SelfAddress.ToString();
        Receive<Add>(add => Sender.Tell(new Total(id, _value += add.Amount, here)));
    }
}
