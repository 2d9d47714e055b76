using System.Collections.Concurrent;
using Akka.Remote;

namespace AltsActors.Remote.Tests;

/// <summary>
/// Runs one seeded story of sends, watches, cuts, restarts and simultaneous dials on each path. What is sent on a whole link
/// must come out the same on both. What is sent across a fault may be lost, but never doubled, reordered or misdelivered.
/// </summary>
public sealed class ModelTests : Lab
{
    private const int Steps = 24;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task The_direct_path_gives_the_classic_paths_results(int seed)
    {
        var results = await Task.WhenAll(RunAsync(seed, "classic", ""), RunAsync(seed, "direct", Site.Direct));
        Assert.NotEmpty(results[0]);
        Assert.Equal(results[0], results[1]);
    }

    private async Task<List<string>> RunAsync(int seed, string name, string provider)
    {
        var random = new Random(seed);
        await using FaultyProxy toFirst = new(), toSecond = new();
        Party[] parties = [new(this, $"{name}-0", provider, toFirst), new(this, $"{name}-1", provider, toSecond)];
        await Task.WhenAll(parties.Select(party => party.StartAsync()));
        await MeetAsync(parties);
        await MakeWholeAsync(parties);
        for (var step = 0; step < Steps; step++)
        {
            var side = random.Next(2);
            var (from, to, count) = (parties[side], parties[1 - side], random.Next(1, 400));
            switch (random.Next(8))
            {
                case < 3:
                    from.Send(to, count, random, sure: true);
                    await from.SettleAsync(to);
                    break;
                case < 5:
                    await from.OutliveAsync(to, count);
                    break;
                case < 7:
                    Action<FaultyProxy> fault = random.Next(2) == 0 ? proxy => proxy.ResetAll() : proxy => proxy.CutAll();
                    await AcrossAsync(from, to, count, random, () =>
                    {
                        Array.ForEach([toFirst, toSecond], fault);
                        return Task.CompletedTask;
                    });
                    break;
                default:
                    await AcrossAsync(from, to, count, random, to.RestartAsync);
                    break;
            }
        }

        Assert.All(parties, party => Assert.Empty(party.Faults));
        return [.. parties.SelectMany(party => party.Seen)];
    }

    private static async Task AcrossAsync(Party from, Party to, int count, Random random, Func<Task> fault)
    {
        var losses = from.Node.Probe();
        from.Node.System.EventStream.Subscribe(losses, typeof(DisassociatedEvent));
        from.Send(to, count, random, sure: false);
        var breaking = fault();
        from.Send(to, count, random, sure: false);
        await breaking;
        await losses.ExpectMsgAsync<DisassociatedEvent>(Patience);

        // More traffic while the link comes back, by references that a restart has made stale. It has an end, or on
        // a slow machine the meeting would wait behind it for ever.
        var (noise, meeting) = (new Random(random.Next()), MeetAsync([from, to], refresh: false));
        for (var burst = 0; burst < 200 && !meeting.IsCompleted; burst++)
        {
            from.Send(to, 20, noise, sure: false);
            await Task.WhenAny(meeting, Task.Delay(5));
        }

        await meeting;
        await MakeWholeAsync([from, to]);
    }

    /// <summary>
    /// Nodes can hear each other while a second dial is still under way, and its arrival can end the first connection. So a link
    /// is whole only when they have met on connections that both know, and none has come or gone meanwhile.
    /// </summary>
    private static Task MakeWholeAsync(Party[] parties) => parties[0].Node.EventuallyAsync(async () =>
    {
        int[] Events() => [.. parties.Select(party => party.Node.Events.Count)];
        var before = Events();
        var connections = parties.Sum(party => party.Dialled);
        Assert.All(parties, party => Assert.Equal(connections, party.Node.Remoting.Peers.Count));
        Assert.DoesNotContain(
            parties.SelectMany(party => party.Node.Transport.Associations.Open), open => open.Turn is { IsOvertaken: true });
        await MeetAsync(parties);
        Assert.Equal(connections, parties.Sum(party => party.Dialled));
        Assert.Equal(before, Events());
    });

    /// <summary>Both dial at once.</summary>
    private static Task MeetAsync(Party[] parties, bool refresh = true) =>
        Task.WhenAll(parties[0].FindAsync(parties[1], refresh), parties[1].FindAsync(parties[0], refresh));

    private sealed class Party(ModelTests lab, string name, string provider, FaultyProxy proxy)
    {
        private const string Recorder = "recorder";

        private IActorRef _target = ActorRefs.Nobody;
        private int _targetLife;
        private int _life;
        private long _sent;

        public Node Node { get; private set; } = null!;

        public ConcurrentQueue<string> Seen { get; } = new();

        public ConcurrentQueue<string> Faults { get; } = new();

        /// <summary>How many connections to this node are open or opening.</summary>
        public int Dialled => proxy.Connections;

        public async Task StartAsync()
        {
            Node = await Task.Run(() => lab.Start(lab.Site.Alts(name, $"public-port = {proxy.Address.Port}") + provider));
            var life = ++_life;
            Node.System.ActorOf(Props.Create(() => new Recording(this, life)), Recorder);
            proxy.Target = await Node.BoundAddressAsync();
        }

        public async Task RestartAsync()
        {
            await Node.System.Terminate();
            await StartAsync();
        }

        public Task FindAsync(Party other, bool refresh) => Node.EventuallyAsync(async () =>
        {
            var found = await SelectAt(other).ResolveOne(TimeSpan.FromSeconds(1));
            if (refresh)
                (_target, _targetLife) = (found, other._life);
        });

        /// <summary>
        /// A message is its number, the life of the node that a reference belongs to, and a label if it must arrive.
        /// </summary>
        public void Send(Party to, int count, Random random, bool sure)
        {
            for (var i = 0; i < count; i++)
            {
                var (bySelection, padding) = (random.Next(3) == 0, new string(' ', random.Next(20) == 0 ? 30_000 : 0));
                var number = (_life * 1_000_000_000L) + ++_sent;
                var text = $"{number},{(bySelection ? 0 : _targetLife)},{(sure ? $"sent {i}" : "")},{padding}";
                (bySelection ? (ICanTell)SelectAt(to) : _target).Tell(text, null);
            }
        }

        public async Task SettleAsync(Party other)
        {
            if (await Record.ExceptionAsync(() => _target.Ask<ActorIdentity>(new Identify(null), Patience)) is { } error)
                Assert.Fail($"{name} lost a message on a whole link. {error.Message}\n{Node.LastLines}\n{other.Node.LastLines}");
        }

        /// <summary>Watches an actor that answers some messages and then stops.</summary>
        public async Task OutliveAsync(Party other, int count)
        {
            var path = other.Node.System.ActorOf(Props.Create<Echo>()).Path.ToStringWithAddress(other.Node.Address);
            var (victim, probe) = (await Node.System.ActorSelection(path).ResolveOne(Patience), Node.Probe());
            await probe.WatchAsync(victim);
            for (var i = 0; i < count; i++)
                victim.Tell(i, probe);
            victim.Tell(PoisonPill.Instance);
            for (var i = 0; i <= count; i++)
                Seen.Enqueue(await probe.ExpectMsgAsync<object>(Patience) is int answer ? $"answer {answer}" : "terminated");
        }

        private ActorSelection SelectAt(Party other) => Node.System.ActorSelection($"{other.Node.Address}/user/{Recorder}");

        private sealed class Recording(Party party, int life) : UntypedActor
        {
            private long _last;

            protected override void OnReceive(object message)
            {
                var parts = ((string)message).Split(',');
                var number = long.Parse(parts[0], null);
                if (number <= _last || (parts[1] != "0" && parts[1] != $"{life}"))
                    party.Faults.Enqueue($"{number} for life {parts[1]} came after {_last} in life {life}");
                _last = number;
                if (parts[2].Length > 0)
                    party.Seen.Enqueue(parts[2]);
            }
        }
    }
}
