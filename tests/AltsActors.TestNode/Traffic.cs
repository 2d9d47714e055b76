using Akka.Actor;
using Akka.Cluster;
using AltsActors.Remote;

namespace AltsActors.TestNode;

/// <summary>Sends numbered messages to every other member that is up, and checks those that come.</summary>
public sealed class Traffic
{
    private const string ActorName = "traffic";

    private readonly IActorRef _actor;

    private Traffic(IActorRef actor) => _actor = actor;

    public static Traffic Start(ActorSystem system) => new(system.ActorOf(Props.Create<TrafficActor>(), ActorName));

    /// <summary>Replaces the steady trickle by as many messages as keep <paramref name="window"/> unanswered.</summary>
    public void Flood(int size, int window) => _actor.Tell(new StartFlood(size, window));

    public Task<NodeStatus> StatusAsync() => _actor.Ask<NodeStatus>(new GetStatus(), NodeProcess.Patience);

    private sealed record StartFlood(int Size, int Window);

    private sealed record GetStatus;

    private sealed record Tick;

    private sealed class Outflow(ActorSelection target)
    {
        public long Sent { get; private set; }

        public bool IsUp { get; set; }

        public long Answered { get; set; }

        public void Send(int size, IActorRef sender) => target.Tell(Numbered.Create(++Sent, size), sender);
    }

    private sealed class TrafficActor : UntypedActor, IWithTimers
    {
        private readonly Akka.Cluster.Cluster _cluster = Akka.Cluster.Cluster.Get(Context.System);
        private readonly Dictionary<Address, Outflow> _out = [];
        private readonly Dictionary<Address, (IActorRef Sender, Flow Flow)> _in = [];
        private readonly List<string> _everUnreachable = [];
        private StartFlood? _flood;
        private int _faults;

        public ITimerScheduler Timers { get; set; } = null!;

        protected override void PreStart()
        {
            Type[] events = [typeof(ClusterEvent.IMemberEvent), typeof(ClusterEvent.UnreachableMember)];
            _cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, events);
            Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.FromMilliseconds(30));
        }

        protected override void OnReceive(object message)
        {
            switch (message)
            {
                case ClusterEvent.MemberUp { Member.Address: var address } when address != _cluster.SelfAddress:
                    // The numbers run on, since a node's next incarnation may get some that were meant for its last.
                    _out.TryAdd(address, new Outflow(Context.ActorSelection($"{address}/user/{ActorName}")));
                    _out[address].IsUp = true;
                    break;
                case ClusterEvent.IMemberEvent changed when _out.TryGetValue(changed.Member.Address, out var leaving):
                    leaving.IsUp = false;
                    break;
                case ClusterEvent.UnreachableMember { Member: { Status: MemberStatus.Up } member }:
                    _everUnreachable.Add(member.Address.ToString());
                    break;
                case StartFlood flood:
                    _flood = flood;
                    break;
                case Tick:
                    foreach (var outflow in _out.Values.Where(outflow => outflow.IsUp))
                        Send(outflow);
                    break;
                case long answered when _flood is not null && _out.TryGetValue(Sender.Path.Address, out var outflow):
                    outflow.Answered = answered;
                    Send(outflow);
                    break;
                case byte[] numbered:
                    Check(numbered);
                    break;
                case GetStatus:
                    Sender.Tell(Status());
                    break;
            }
        }

        private void Send(Outflow outflow)
        {
            if (_flood is null)
                outflow.Send(size: 1000, Self);
            while (outflow.Sent - outflow.Answered < _flood?.Window)
                outflow.Send(_flood!.Size, Self);
        }

        private void Check(byte[] message)
        {
            var from = Sender.Path.Address;
            var flow = _in.TryGetValue(from, out var known) && known.Sender.Equals(Sender) ? known.Flow : default;
            if (Numbered.Read(message) is not { } number || number <= flow.Last)
            {
                _faults++;
                return;
            }

            var missed = flow.Received == 0 ? 0 : number - flow.Last - 1;
            _in[from] = (Sender, new Flow(flow.Received + 1, flow.Missed + missed, number));
            Sender.Tell(number);
        }

        private NodeStatus Status()
        {
            var state = _cluster.State;
            return new NodeStatus(
                Addresses(state.Members.Except(state.Unreachable).Where(member => member.Status == MemberStatus.Up)),
                state.Members.Count,
                Addresses(state.Unreachable),
                [.. _everUnreachable],
                _in.ToDictionary(entry => entry.Key.ToString(), entry => entry.Value.Flow),
                _faults,
                [.. AltsRemoting.Get(Context.System).Peers.Select(peer => peer.ToString())],
                Reading.TakeAll());
        }

        private static string[] Addresses(IEnumerable<Member> members) =>
            [.. members.Select(member => member.Address.ToString())];
    }
}
