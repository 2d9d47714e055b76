using System.Buffers;

namespace AltsActors.Protocols;

/// <summary>The length of the frame that begins with these bytes, or 0 if more are needed to tell.</summary>
internal delegate int FrameMeasure(ReadOnlySpan<byte> start);

/// <summary>
/// Cuts fragments into whole frames. A frame that lies inside one fragment is not copied. For the others, memory follows
/// the bytes received, whatever length the header claims.
/// </summary>
internal sealed class FrameAssembler(FrameMeasure measure, ArrayPool<byte> pool) : IDisposable
{
    private const int MaxHeaderLength = 64;

    private readonly GrowingBuffer _partial = new(pool);
    private int _frameLength;

    /// <summary>Takes the next frame off <paramref name="input"/>, or else keeps all of it for later.</summary>
    /// <param name="input">Received bytes; on return, those not yet used.</param>
    /// <param name="frame">Valid until the next call.</param>
    public bool TryTake(scoped ref ReadOnlySpan<byte> input, out ReadOnlySpan<byte> frame)
    {
        frame = default;
        if (_partial.Length == 0)
        {
            if (input.IsEmpty)
            {
                _partial.Release();
                return false;
            }

            _frameLength = measure(input);
            if (_frameLength > 0 && _frameLength <= input.Length)
            {
                frame = input[.._frameLength];
                input = input[_frameLength..];
                return true;
            }
        }

        // Byte by byte, because a header's length may vary and the next frame must not be swallowed.
        while (_frameLength == 0 && !input.IsEmpty)
        {
            Gather(ref input, 1);
            _frameLength = measure(_partial.Span);
            if (_frameLength == 0 ? _partial.Length >= MaxHeaderLength : _frameLength < _partial.Length)
                throw new InvalidOperationException("The protocol's Measure gave no length, or one shorter than its header.");
        }

        if (_frameLength == 0)
            return false;

        Gather(ref input, Math.Min(input.Length, _frameLength - _partial.Length));
        if (_partial.Length < _frameLength)
            return false;

        frame = _partial.Span;
        _partial.Reset();
        return true;
    }

    /// <summary>Why the input may not end here, or null between frames.</summary>
    public CloseReason? CheckEnd() => _partial.Length == 0
        ? null
        : new CloseReason(CloseCode.Truncated, $"The connection ended {_partial.Length} bytes into a frame.");

    /// <summary>Gives back the memory of the last frame taken, for a reader that may not call again soon.</summary>
    public void ReleaseIfIdle()
    {
        if (_partial.Length == 0)
            _partial.Release();
    }

    public void Dispose() => _partial.Release();

    private void Gather(scoped ref ReadOnlySpan<byte> input, int count)
    {
        _partial.Append(input[..count]);
        input = input[count..];
    }
}
