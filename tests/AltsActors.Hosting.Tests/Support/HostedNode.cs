using Akka.Actor;
using Akka.Hosting;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace AltsActors.Hosting.Tests;

/// <summary>An actor system in a generic host, with the health checks and an echo actor.</summary>
internal sealed class HostedNode(IHost host, LogLines log) : IAsyncDisposable
{
    private const string ForTests = """
        akka { stdout-loglevel = OFF, log-dead-letters = off }

        # The first start in a process is slow on a loaded machine.
        akka.remote.startup-timeout = 60s
        akka.logger-startup-timeout = 60s

        # Leaving a cluster in good order takes seconds that no test needs.
        akka.coordinated-shutdown.run-by-actor-system-terminate = off
        """;

    public ActorSystem System { get; } = host.Services.GetRequiredService<ActorSystem>();

    public Address Address => ((ExtendedActorSystem)System).Provider.DefaultAddress;

    public IReadOnlyCollection<string> Log => log.All;

    public static async Task<HostedNode> StartAsync(
        Action<AkkaConfigurationBuilder> configure, string? contentRoot = null, Action<IServiceCollection>? services = null)
    {
        var (builder, log) = (Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = contentRoot }), new LogLines());
        builder.Logging.AddProvider(log);
        services?.Invoke(builder.Services);
        builder.Services.AddHealthChecks();
        builder.Services.AddAkka("app", akka =>
        {
            configure(akka);
            akka.WithAltsHealthChecks("ready")
                .ConfigureLoggers(loggers => loggers.ClearLoggers().AddLoggerFactory())
                .AddHocon(ForTests, HoconAddMode.Prepend)
                .StartActors((system, _) => system.ActorOf(Props.Create<Echo>(), "echo"));
        });
        var host = builder.Build();
        try
        {
            await host.StartAsync();
            return new HostedNode(host, log);
        }
        catch
        {
            host.Dispose();
            throw;
        }
    }

    public static async Task EventuallyAsync(Func<Task<bool>> holds)
    {
        using var deadline = new CancellationTokenSource(Loopback.Patience);
        while (!await holds())
        {
            Assert.False(deadline.IsCancellationRequested, "The condition never held.");
            await Task.Delay(20);
        }
    }

    public static Task EventuallyAsync(Func<bool> holds) => EventuallyAsync(() => Task.FromResult(holds()));

    /// <summary>Waits for a line that has all these parts.</summary>
    public async Task LoggedAsync(params string[] parts)
    {
        var failure = await Record.ExceptionAsync(() => EventuallyAsync(() => Log.Any(line => parts.All(line.Contains))));
        Assert.True(failure is null, $"No line has {string.Join(" and ", parts)}:\n{string.Join('\n', Log.TakeLast(20))}");
    }

    public Task BecomesAsync(HealthStatus status) => EventuallyAsync(async () => (await HealthAsync()).Status == status);

    public ActorSelection EchoOf(HostedNode other) => System.ActorSelection($"{other.Address}/user/echo");

    public async Task EchoAsync(HostedNode other, int size = 10) =>
        Assert.Equal(size, (await EchoOf(other).Ask<byte[]>(new byte[size], Loopback.Patience)).Length);

    /// <summary>Dials a node, and expects the handshake to fail.</summary>
    public async Task<CloseReason> RefusalByAsync(HostedNode other)
    {
        using var inbox = Inbox.Create(System);
        System.EventStream.Subscribe(inbox.Receiver, typeof(HandshakeFailed));
        EchoOf(other).Tell("Hello");
        return Assert.IsType<HandshakeFailed>(await inbox.ReceiveAsync(Loopback.Patience)).Reason;
    }

    public Task<HealthReport> HealthAsync() => host.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync();

    public async Task<HealthReportEntry> HealthAsync(string check) => (await HealthAsync()).Entries[$"akka.alts.{check}"];

    public async ValueTask DisposeAsync()
    {
        await System.Terminate().WaitAsync(Loopback.Patience);
        host.Dispose();
    }

    private sealed class Echo : UntypedActor
    {
        protected override void OnReceive(object message) => Sender.Tell(message);
    }
}
