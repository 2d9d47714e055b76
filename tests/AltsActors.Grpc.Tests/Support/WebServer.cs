using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace AltsActors.Grpc.Tests;

/// <summary>An ASP.NET Core app with gRPC on a free loopback port. It keeps the warnings and errors that it logs.</summary>
internal sealed class WebServer : ILoggerProvider, ILogger, IAsyncDisposable
{
    private readonly Channel<string> _warnings = Channel.CreateUnbounded<string>();
    private WebApplication _app = null!;
    private ListenOptions _listener = null!;

    public IPEndPoint EndPoint => _listener.IPEndPoint!;

    public string Address => EndPoint.ToString();

    public ChannelReader<string> Warnings => _warnings.Reader;

    public static async Task<WebServer> StartAsync(
        Action<ListenOptions> listen, Action<WebApplication> map, Action<IServiceCollection>? services = null)
    {
        var server = new WebServer();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel => kestrel.Listen(Loopback.AnyPort, at => listen(server._listener = at)));
        builder.Logging.AddProvider(server);
        builder.Services.AddGrpc(grpc => grpc.MaxReceiveMessageSize = EchoClient.MaxMessageSize);
        services?.Invoke(builder.Services);
        map(server._app = builder.Build());
        await server._app.StartAsync();
        return server;
    }

    public static void Plaintext(ListenOptions listen) => listen.Protocols = HttpProtocols.Http2;

    public Task<string> NextWarningAsync() => Warnings.ReadAsync().AsTask().WaitAsync(Loopback.Patience);

    public Task StopAsync() => _app.StopAsync();

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync(new CancellationToken(canceled: true));
        await _app.DisposeAsync();
    }

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    IDisposable? ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    void ILogger.Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        // A busy machine makes Kestrel warn of its own heartbeat.
        if (logLevel >= LogLevel.Warning && eventId.Name != "HeartbeatSlow")
            _warnings.Writer.TryWrite(formatter(state, exception) + exception);
    }

    void IDisposable.Dispose()
    {
    }
}
