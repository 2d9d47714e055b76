namespace AltsActors.TestNode;

/// <summary>What one cluster node has seen. Other nodes are named by their addresses.</summary>
/// <param name="Up">The members that are up and reachable.</param>
/// <param name="MemberCount">The members in any state.</param>
/// <param name="Unreachable">The members that are unreachable now.</param>
/// <param name="EverUnreachable">One entry for each time that a member which was up became unreachable.</param>
/// <param name="From">The traffic from each node's latest incarnation.</param>
/// <param name="Faults">Messages that came damaged, twice or out of order.</param>
/// <param name="Peers">The transport's associations, as "ADDRESS is PEER".</param>
/// <param name="Gauges">The transport's gauges in this process.</param>
public sealed record NodeStatus(
    string[] Up,
    int MemberCount,
    string[] Unreachable,
    string[] EverUnreachable,
    Dictionary<string, Flow> From,
    int Faults,
    string[] Peers,
    Reading[] Gauges)
{
    public Flow FlowFrom(object address) => From.GetValueOrDefault(address.ToString()!);

    public double Sum(string gauge) => Gauges.Where(one => one.Name == gauge).Sum(one => one.Value);

    public bool AllUp(int count) => Up.Length == count && MemberCount == count;
}

/// <summary>Numbered messages from one sender. Those before the first that came do not count as missed.</summary>
public readonly record struct Flow(long Received, long Missed, long Last);
