using System.Diagnostics;
using AltsActors.TestSupport;

namespace AltsActors.Soak;

/// <summary>
/// Hosts in network namespaces of their own, each joined to one bridge by a faulty wire. It needs root. The wire is VDE's
/// wirefilter, which unlike netem needs no kernel module.
/// </summary>
internal sealed class TestNetwork : IDisposable
{
    private readonly TempFolder _sockets = new();
    private readonly List<string> _namespaces = [];
    private readonly List<Process> _daemons = [];
    private readonly string _hub = $"alts-{Environment.ProcessId}-hub";

    public void AddHub()
    {
        Run(Repository.PathOf("eng", "install-debian-packages"), "iproute2", "vde-switch", "vde-wirefilter");
        AddNamespace(_hub);
        Ip(_hub, "link add name bridge0 up type bridge");
    }

    /// <param name="faults">wirefilter's options, for both directions.</param>
    /// <returns>The host's address, and what to put before a command to run it there.</returns>
    public async Task<(string Address, string[] Launcher)> AddHostAsync(string[] faults)
    {
        var number = _namespaces.Count;
        var (host, address) = ($"alts-{Environment.ProcessId}-{number}", $"10.99.0.{number}");
        var socket = Path.Combine(_sockets.Root, $"switch{number}");
        AddNamespace(host);
        Ip(host, "tuntap add mode tap name wire0");
        Ip(host, $"address add {address}/24 dev wire0");
        Ip(host, "link set dev wire0 up");
        Ip(host, "link set dev lo up");
        Ip(_hub, $"tuntap add mode tap name port{number}");
        Ip(_hub, $"link set dev port{number} master bridge0 up");

        StartDaemon([.. Inside(host), "vde_switch", "--hub", "--tap", "wire0", "--sock", socket]);
        using var patience = new CancellationTokenSource(Loopback.Patience);
        while (!File.Exists(Path.Combine(socket, "ctl")))
            await Task.Delay(20, patience.Token);
        StartDaemon([.. Inside(_hub), "wirefilter", "-v", $"{socket}:tap://port{number}", .. faults]);
        return (address, Inside(host));
    }

    public void Dispose()
    {
        foreach (var daemon in _daemons)
        {
            daemon.Kill();
            daemon.Dispose();
        }

        _namespaces.ForEach(name => Run("ip", "netns", "delete", name));
        _sockets.Dispose();
    }

    private static string[] Inside(string name) => ["ip", "netns", "exec", name];

    private static void Ip(string name, string command) => Run(["ip", "-n", name, .. command.Split(' ')]);

    private static void Run(params string[] command)
    {
        using var process = Process.Start(command[0], command[1..]);
        process.WaitForExit();
        if (process.ExitCode != 0)
            throw new InvalidOperationException($"This failed, and it needs root on Linux: {string.Join(' ', command)}");
    }

    private void AddNamespace(string name)
    {
        Run("ip", "netns", "add", name);
        _namespaces.Add(name);
    }

    // Both programs end with their standard input, so neither outlives this process.
    private void StartDaemon(string[] command) => _daemons.Add(Process.Start(
        new ProcessStartInfo(command[0], command[1..]) { RedirectStandardInput = true, RedirectStandardOutput = true })!);
}
