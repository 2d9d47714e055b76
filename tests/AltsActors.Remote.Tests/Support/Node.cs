using System.Collections.Concurrent;
using System.Net;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Event;
using Akka.TestKit;
using Akka.TestKit.Xunit2;

namespace AltsActors.Remote.Tests;

/// <summary>An actor system in this process, with an <see cref="Echo"/>, its log and its connection events.</summary>
public sealed class Node
{
    public static readonly TimeSpan Patience = NodeProcess.Patience;

    private const string Hocon = """
        akka.loggers = ["AltsActors.Remote.Tests.Node+Recorder, AltsActors.Remote.Tests"]
        akka.stdout-loglevel = off
        akka.log-dead-letters = off
        akka.test.testkit-startup-timeout = 2m

        """;

    private readonly Record _record = new();

    /// <summary>Throws what ActorSystem.Create throws.</summary>
    public Node(string hocon, Setup? setup = null, Config? defaults = null, string name = Site.SystemName)
    {
        var config = ConfigurationFactory.ParseString(Hocon + Site.TestTiming + hocon).WithFallback(defaults ?? Config.Empty);
        var setups = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(config), _record);
        System = ActorSystem.Create(name, setup is null ? setups : setups.And(setup));
        System.ActorOf(Props.Create<Echo>(), Echo.Name);
    }

    public ActorSystem System { get; }

    public Address Address => ((ExtendedActorSystem)System).Provider.DefaultAddress;

    public IPEndPoint EndPoint => new(IPAddress.Loopback, Address.Port!.Value);

    public AltsRemoting Remoting => AltsRemoting.Get(System);

    /// <summary>Each line starts with its level, as in "Warning: ...".</summary>
    public IReadOnlyCollection<string> Log => _record.Lines;

    public string LastLines => $"The log of {Address}:\n{string.Join('\n', Log.TakeLast(30))}";

    public IReadOnlyCollection<ConnectionEvent> Events => _record.Events;

    public Reading[] Gauges => [.. Reading.TakeAll().Where(gauge => gauge.Tags.GetValueOrDefault("node") == Address.ToString())];

    internal TransportNode Transport => Remoting.Nodes.Single();

    public TestProbe Probe() => new(System, new XunitAssertions());

    public ActorSelection EchoAt(Address address) => System.ActorSelection($"{address}/user/{Echo.Name}");

    /// <summary>Makes the node dial, without expecting an answer.</summary>
    public void Dial(Address address) => EchoAt(address).Tell("hello");

    /// <summary>Asks until it is answered, since Akka drops what is sent while an address is gated.</summary>
    public Task ReachAsync(Address address) => EventuallyAsync(
        async () => Assert.Equal("hello", await EchoAt(address).Ask<string>("hello", TimeSpan.FromSeconds(2))));

    /// <summary>Waits for a line that has all these parts.</summary>
    public Task LoggedAsync(params string[] parts) =>
        EventuallyAsync(() => Assert.Contains(Log, line => parts.All(line.Contains)));

    /// <summary>Where the socket is, which differs from <see cref="EndPoint"/> once public-port is set.</summary>
    public async Task<IPEndPoint> BoundAddressAsync()
    {
        const string Start = "Info: Listening on ";
        await LoggedAsync(Start);
        return IPEndPoint.Parse(Log.First(line => line.StartsWith(Start, StringComparison.Ordinal)).Split(' ')[3]);
    }

    public Task<CloseReason> HandshakeFailureAsync() => FirstAsync<HandshakeFailed>(failed => failed.Reason);

    public Task<CloseReason> CloseReasonAsync() => FirstAsync<ConnectionClosed>(closed => closed.Reason);

    public Task EventuallyAsync(Action assertion) => EventuallyAsync(() =>
    {
        assertion();
        return Task.CompletedTask;
    });

    public async Task EventuallyAsync(Func<Task> assertion)
    {
        for (var deadline = DateTime.UtcNow + Patience; ; await Task.Delay(20))
        {
            try
            {
                await assertion();
                return;
            }
            catch (Exception error) when (DateTime.UtcNow > deadline)
            {
                Assert.Fail($"{error}\n{LastLines}");
            }
            catch (Exception)
            {
                // Not yet.
            }
        }
    }

    private async Task<CloseReason> FirstAsync<T>(Func<T, CloseReason> reason)
    {
        await EventuallyAsync(() => Assert.NotEmpty(Events.OfType<T>()));
        return reason(Events.OfType<T>().First());
    }

    private sealed class Record : Setup
    {
        public ConcurrentQueue<string> Lines { get; } = new();

        public ConcurrentQueue<ConnectionEvent> Events { get; } = new();
    }

    internal sealed class Recorder : UntypedActor
    {
        protected override void OnReceive(object message)
        {
            if (message is not InitializeLogger)
                return;

            var pen = new Pen(Context.System.Settings.Setup.Get<Record>().Value, (IInternalActorRef)Self);
            Context.System.EventStream.Subscribe(pen, typeof(LogEvent));
            Context.System.EventStream.Subscribe(pen, typeof(ConnectionEvent));
            Sender.Tell(new LoggerInitialized());
        }
    }

    /// <summary>Has no mailbox, in which a stopping system's last lines would be left.</summary>
    private sealed class Pen(Record record, IInternalActorRef owner) : MinimalActorRef
    {
        public override ActorPath Path { get; } = owner.Path / "pen";

        public override IActorRefProvider Provider => owner.Provider;

        protected override void TellInternal(object message, IActorRef sender)
        {
            if (message is LogEvent line)
                record.Lines.Enqueue($"{line.GetType().Name}: {line.Message} {line.Cause?.Message}");
            else if (message is ConnectionEvent happened)
                record.Events.Enqueue(happened);
        }
    }
}
