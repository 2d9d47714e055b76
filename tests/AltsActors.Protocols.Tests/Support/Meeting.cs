namespace AltsActors.Protocols.Tests;

/// <summary>Both ends of a handshake, run against each other with no socket.</summary>
internal sealed class Meeting : IDisposable
{
    private readonly HandshakeStep[] _last = new HandshakeStep[2];

    /// <param name="client">The client's protocol.</param>
    /// <param name="server">The server's protocol.</param>
    /// <param name="deliver">Turns a message, numbered from 1, into the fragments that arrive.</param>
    /// <param name="host">The host that the client dialled.</param>
    public Meeting(
        ConnectionProtocol client,
        ConnectionProtocol server,
        Func<int, byte[], IEnumerable<byte[]>>? deliver = null,
        string? host = null)
    {
        using var dialling = client.CreateHandshake(new HandshakeContext(Side.Client) { TargetHost = host });
        using var accepting = server.CreateHandshake(new HandshakeContext(Side.Server));
        Handshake[] ends = [dialling, accepting];
        _last[1] = ScriptedPeer.Step(accepting, default);
        _last[0] = ScriptedPeer.Step(dialling, default);
        for (var output = _last[0].Output; !output.IsEmpty;)
        {
            Messages.Add(output.ToArray());
            var reader = Messages.Count % 2;
            output = default;
            foreach (var fragment in deliver?.Invoke(Messages.Count, [.. Messages[^1]]) ?? [Messages[^1]])
            {
                if (_last[reader] is { Session: null, Failure: null })
                    output = (_last[reader] = ScriptedPeer.Step(ends[reader], fragment)).Output;
            }
        }
    }

    public HandshakeStep Client => _last[0];

    public HandshakeStep Server => _last[1];

    /// <summary>What the two ends sent, in turn.</summary>
    public List<byte[]> Messages { get; } = [];

    public (Session Client, Session Server) Sessions
    {
        get
        {
            Assert.Null(Client.Failure);
            Assert.Null(Server.Failure);
            return (Client.Session!, Server.Session!);
        }
    }

    public void Dispose() => Array.ForEach(_last, step => step.Session?.Dispose());
}
