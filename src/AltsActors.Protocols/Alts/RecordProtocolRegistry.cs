using System.Collections.Concurrent;

namespace AltsActors.Protocols;

/// <summary>Record protocols by name. Each registry starts with the three built in, and shares nothing with others.</summary>
public sealed class RecordProtocolRegistry
{
    private readonly ConcurrentDictionary<string, RecordProtocol> _byName = new(StringComparer.Ordinal);

    /// <summary>Creates a registry that holds the built-in protocols.</summary>
    public RecordProtocolRegistry() =>
        Register(RecordProtocol.Aes128GcmRekey).Register(RecordProtocol.Aes128Gcm).Register(RecordProtocol.IntegrityOnly);

    /// <summary>Adds a protocol, and returns this registry.</summary>
    /// <exception cref="ArgumentException">The name is taken.</exception>
    public RecordProtocolRegistry Register(RecordProtocol protocol)
    {
        ArgumentNullException.ThrowIfNull(protocol);
        return _byName.TryAdd(protocol.Name, protocol)
            ? this
            : throw new ArgumentException($"The record protocol {protocol.Name} is already registered.", nameof(protocol));
    }

    /// <summary>Finds a protocol by its exact name.</summary>
    /// <exception cref="ArgumentException">No protocol has that name.</exception>
    public RecordProtocol Get(string name) => _byName.TryGetValue(name, out var protocol)
        ? protocol
        : throw new ArgumentException(
            $"Unknown record protocol {PeerText.Quote(name)}. "
            + $"Use one of: {string.Join(", ", _byName.Keys.Order(StringComparer.Ordinal))}.",
            nameof(name));
}
