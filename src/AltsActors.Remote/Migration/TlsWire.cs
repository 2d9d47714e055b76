using System.Buffers;
using System.Buffers.Binary;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// What an SslStream takes for its socket: it reads the one record that it is fed, and its writes are kept to be taken. The
/// two directions share no state.
/// </summary>
internal sealed class TlsWire : Stream
{
    public const int MaxPayloadLength = 1 << 14;

    private const int HeaderLength = 5;
    private const int MaxBodyLength = MaxPayloadLength + 2048;

    private readonly ArrayBufferWriter<byte> _input = new();
    private readonly ArrayBufferWriter<byte> _output = new();
    private int _read;
    private TaskCompletionSource _starved = new();
    private TaskCompletionSource? _fed;

    public enum RecordType : byte
    {
        ChangeCipherSpec = 20,
        Alert = 21,
        Handshake = 22,
        Data = 23,
    }

    /// <summary>Completes when the handshake has used all that it was fed, and waits for more.</summary>
    public Task Starved => _starved.Task;

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>An ALTS frame can begin 16 03 too, but its third byte is then 0.</summary>
    public static bool IsClientHello(ReadOnlySpan<byte> start) => start is [(byte)RecordType.Handshake, 3, >= 1 and <= 3, ..];

    /// <summary>The length of the record that begins with these bytes, or 0 if more are needed to tell.</summary>
    /// <exception cref="AltsException">They begin no TLS record.</exception>
    public static int Measure(ReadOnlySpan<byte> start) =>
        start.Length < HeaderLength ? 0
        : Enum.IsDefined((RecordType)start[0]) && start[1] == 3
            && BinaryPrimitives.ReadUInt16BigEndian(start[3..]) is > 0 and <= MaxBodyLength and var body ? HeaderLength + body
        : throw new AltsException(CloseCode.BadFrame, "The peer sent bytes that are no TLS record.");

    /// <summary>A handshake that waits goes on within this call.</summary>
    public void Feed(ReadOnlySpan<byte> record)
    {
        _input.ResetWrittenCount();
        _input.Write(record);
        _read = 0;
        if (_fed is not { } waiting)
            return;

        (_fed, _starved) = (null, new());
        waiting.SetResult();
    }

    /// <summary>What was written since the last call. Valid until the next write.</summary>
    public ReadOnlySpan<byte> TakeOutput()
    {
        var output = _output.WrittenSpan;
        _output.ResetWrittenCount();
        return output;
    }

    public override int Read(Span<byte> buffer)
    {
        var unread = _input.WrittenSpan[_read..];
        if (unread.IsEmpty)
            throw new AltsException(CloseCode.BadFrame, "A TLS record carried no data.");

        var count = Math.Min(buffer.Length, unread.Length);
        unread[..count].CopyTo(buffer);
        _read += count;
        return count;
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (_read == _input.WrittenCount)
        {
            var fed = _fed = new();
            _starved.SetResult();
            await fed.Task.ConfigureAwait(false);
        }

        return Read(buffer.Span);
    }

    public override void Write(ReadOnlySpan<byte> buffer) => _output.Write(buffer);

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        Write(buffer.Span);
        return default;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    /// <summary>Ends a handshake that still waits, so that it gives back its buffers.</summary>
    protected override void Dispose(bool disposing)
    {
        _fed?.TrySetCanceled();
        base.Dispose(disposing);
    }
}
