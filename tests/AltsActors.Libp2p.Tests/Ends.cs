using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Libp2p.Tests;

/// <summary>Identities, and handshakes run without sockets.</summary>
internal static class Ends
{
    public const string Opening = "\u0013/multistream/1.0.0\n";
    public const string Noise = "\u0007/noise\n";

    public static readonly Libp2pIdentity Alice = Libp2pIdentity.Generate();
    public static readonly Libp2pIdentity Bob = Libp2pIdentity.Generate();
    public static readonly Dictionary<Libp2pKeyType, Libp2pIdentity> OfType =
        Enum.GetValues<Libp2pKeyType>().ToDictionary(type => type, Libp2pIdentity.Generate);

    public static byte[] Bytes(string text) => System.Text.Encoding.Latin1.GetBytes(text);

    /// <summary>Runs both ends until neither has more to say, and gives each one's last step.</summary>
    /// <param name="client">The dialling end.</param>
    /// <param name="server">The accepting end.</param>
    /// <param name="fragment">The most bytes handed over at once.</param>
    /// <param name="alter">Changes a byte in flight, given its place among all bytes sent.</param>
    public static async Task<(HandshakeStep Client, HandshakeStep Server)> RunAsync(
        Libp2pProtocol client, Libp2pProtocol server, int fragment = 4096, Func<int, byte, byte>? alter = null)
    {
        using var dialling = client.CreateHandshake(new(Side.Client));
        using var accepting = server.CreateHandshake(new(Side.Server));
        Handshake[] ends = [dialling, accepting];
        Queue<byte>[] inboxes = [[], []];
        var steps = new HandshakeStep[2];
        var sent = 0;
        await StepAsync(0, []);
        await StepAsync(1, []);
        while (Array.FindIndex([0, 1], CanGoOn) is >= 0 and var end)
            await StepAsync(end, [.. inboxes[end].Take(fragment).ToArray().Select(_ => inboxes[end].Dequeue())]);
        return (steps[0], steps[1]);

        bool CanGoOn(int end) => inboxes[end].Count > 0 && steps[end] is { Session: null, Failure: null };

        async Task StepAsync(int end, byte[] input)
        {
            steps[end] = await ends[end].AdvanceAsync(input, default);
            foreach (var next in steps[end].Output.ToArray())
                inboxes[1 - end].Enqueue(alter?.Invoke(sent++, next) ?? next);
        }
    }

    /// <summary>Plays the other end with a sound Noise handshake, and a payload made from its static key.</summary>
    public static async Task<HandshakeStep> FaceAsync(Side side, Libp2pProtocol protocol, Func<byte[], byte[]> makePayload)
    {
        using var tested = protocol.CreateHandshake(new(side));
        using var noise = new NoiseHandshake(NoiseSuite.ChaChaPoly, side == Side.Client ? Side.Server : Side.Client, []);
        await tested.AdvanceAsync(default, default);
        var step = await tested.AdvanceAsync(Bytes(Opening + Noise), default);
        if (side == Side.Server)
            step = await tested.AdvanceAsync(NoiseFrame.Wrap(noise.WriteMessage("dropped"u8)), default);
        noise.ReadMessage(step.Output.Span[2..]);
        var message = noise.WriteMessage(makePayload(noise.LocalStaticKey.ToArray()));
        return await tested.AdvanceAsync(NoiseFrame.Wrap(message), default);
    }

    public static async Task FailsAsync(CloseCode code, Task task) =>
        Assert.Equal(code, (await Assert.ThrowsAsync<AltsException>(() => task.WaitAsync(Loopback.Patience))).Reason.Code);

    public static void AssertFails(HandshakeStep step, CloseCode code, string words)
    {
        Assert.Equal(code, step.Failure?.Code);
        Assert.Contains(words, step.Failure!.Detail, StringComparison.Ordinal);
    }
}
