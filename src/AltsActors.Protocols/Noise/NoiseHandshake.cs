namespace AltsActors.Protocols;

/// <summary>
/// One end of a Noise XX handshake, with fresh keys and no framing. It proves only that the peer holds
/// <see cref="RemoteStaticKey"/>: the payloads must tie that key to an identity. Any failure is final.
/// </summary>
public sealed class NoiseHandshake : IDisposable
{
    internal const int MaxMessageLength = ushort.MaxValue;
    private const int KeyLength = X25519KeyPair.KeyLength;
    private const int SealedKeyLength = KeyLength + NoiseCipher.TagLength;
    private const int MessageCount = 3;

    private readonly Side _side;
    private readonly NoiseSymmetricState _state;
    private readonly X25519KeyPair _static;
    private readonly X25519KeyPair _ephemeral;
    private byte[] _remoteEphemeral = [];
    private byte[] _remoteStatic = [];
    private byte[] _payloadHash = [];
    private int _messagesDone;
    private bool _split;
    private bool _disposed;

    /// <summary>Starts a handshake. The client is Noise's initiator.</summary>
    public NoiseHandshake(NoiseSuite suite, Side side, ReadOnlySpan<byte> prologue)
        : this(suite, side, prologue, staticKey: [], ephemeralKey: [])
    {
    }

    internal NoiseHandshake(
        NoiseSuite suite,
        Side side,
        ReadOnlySpan<byte> prologue,
        ReadOnlySpan<byte> staticKey,
        ReadOnlySpan<byte> ephemeralKey,
        bool portableCipher = false)
    {
        _side = side.Checked();
        _state = new NoiseSymmetricState(suite, prologue, portableCipher);
        _static = new X25519KeyPair(staticKey);
        _ephemeral = new X25519KeyPair(ephemeralKey);
    }

    /// <summary>Makes a payload from the transcript hash as it stands just before that payload is encrypted.</summary>
    internal delegate byte[] PayloadFactory(ReadOnlySpan<byte> hash);

    /// <summary>This end's static public key.</summary>
    public ReadOnlySpan<byte> LocalStaticKey => _static.Public;

    /// <summary>The peer's static public key. Empty until the message that carries it has been read.</summary>
    public ReadOnlySpan<byte> RemoteStaticKey => _remoteStatic;

    /// <summary>True after the third message.</summary>
    public bool IsComplete => _messagesDone == MessageCount;

    /// <summary>The transcript hash. It is no secret.</summary>
    internal ReadOnlySpan<byte> Hash => _state.Hash;

    /// <summary>The transcript hash as it stood just before the last payload read.</summary>
    internal ReadOnlySpan<byte> PayloadHash => _payloadHash;

    private int MessageOverhead => _messagesDone switch
    {
        0 => KeyLength,
        1 => KeyLength + SealedKeyLength + NoiseCipher.TagLength,
        _ => SealedKeyLength + NoiseCipher.TagLength,
    };

    /// <summary>Makes this end's next message. The first message's payload travels in clear.</summary>
    /// <exception cref="InvalidOperationException">It is not this end's turn.</exception>
    /// <exception cref="AltsException">The message would pass 65,535 bytes, or the peer's key is of low order.</exception>
    public byte[] WriteMessage(ReadOnlySpan<byte> payload)
    {
        var copy = payload.ToArray();
        return WriteMessage(_ => copy);
    }

    /// <summary>Reads the peer's next message and returns its payload.</summary>
    /// <exception cref="InvalidOperationException">It is not the peer's turn.</exception>
    /// <exception cref="AltsException">The message is malformed or was changed.</exception>
    public byte[] ReadMessage(ReadOnlySpan<byte> message)
    {
        RequireTurnOf(_side.Other());
        try
        {
            if (message.Length < MessageOverhead || message.Length > MaxMessageLength)
            {
                throw new AltsException(
                    CloseCode.BadHandshake, $"Handshake message {_messagesDone + 1} cannot have {message.Length} bytes.");
            }

            if (_messagesDone < 2)
            {
                _remoteEphemeral = message[..KeyLength].ToArray();
                _state.MixHash(_remoteEphemeral);
                message = message[KeyLength..];
            }

            if (_messagesDone == 1)
                _state.MixKey(_ephemeral, _remoteEphemeral);

            if (_messagesDone > 0)
            {
                _remoteStatic = _state.DecryptAndHash(message[..SealedKeyLength]);
                _state.MixKey(_ephemeral, _remoteStatic);
                message = message[SealedKeyLength..];
            }

            _payloadHash = _state.Hash.ToArray();
            var payload = _state.DecryptAndHash(message);
            _messagesDone++;
            return payload;
        }
        catch (Exception error)
        {
            Dispose();
            if (error is AltsException { Reason.Code: CloseCode.BadTag })
                throw new AltsException(CloseCode.BadHandshake, $"Handshake message {_messagesDone + 1} failed authentication.");
            throw;
        }
    }

    /// <summary>Gives the two transport ciphers of a complete handshake, once. The caller disposes them.</summary>
    /// <exception cref="InvalidOperationException">The handshake is not complete, or was split before.</exception>
    public (RecordCrypter Send, RecordCrypter Receive) Split()
    {
        RequireComplete();
        if (_split)
            throw new InvalidOperationException("A second split would reuse nonces.");
        _split = true;
        var (fromInitiator, fromResponder) = _state.Split();
        return _side == Side.Client ? (fromInitiator, fromResponder) : (fromResponder, fromInitiator);
    }

    /// <summary>Wipes the handshake's secrets. Ciphers from <see cref="Split"/> live on.</summary>
    public void Dispose()
    {
        _disposed = true;
        _state.Dispose();
        _static.Dispose();
        _ephemeral.Dispose();
    }

    internal byte[] WriteMessage(PayloadFactory makePayload)
    {
        RequireTurnOf(_side);
        try
        {
            byte[] keys = [];
            if (_messagesDone < 2)
            {
                keys = _ephemeral.Public;
                _state.MixHash(keys);
            }

            if (_messagesDone == 1)
                _state.MixKey(_ephemeral, _remoteEphemeral);

            if (_messagesDone > 0)
            {
                keys = [.. keys, .. _state.EncryptAndHash(_static.Public)];
                _state.MixKey(_static, _remoteEphemeral);
            }

            var payload = makePayload(_state.Hash);
            if (payload.Length > MaxMessageLength - MessageOverhead)
            {
                throw new AltsException(
                    CloseCode.MessageTooLarge, $"A payload of {payload.Length} bytes does not fit a Noise message.");
            }

            _messagesDone++;
            return [.. keys, .. _state.EncryptAndHash(payload)];
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>HKDF of the final chaining key and any second secret, with the label and the final hash as info.</summary>
    internal void ExportKey(ReadOnlySpan<byte> label, Span<byte> key, ReadOnlySpan<byte> secondSecret = default)
    {
        RequireComplete();
        _state.Export(label, secondSecret, key);
    }

    private void RequireComplete()
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (!IsComplete)
            throw new InvalidOperationException("The Noise handshake is not complete.");
    }

    private void RequireTurnOf(Side writer)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (IsComplete || writer != (_messagesDone == 1 ? Side.Server : Side.Client))
            throw new InvalidOperationException($"The {writer.Word()} has no Noise handshake message to send now.");
    }
}
