using System.Buffers.Binary;

namespace AltsActors.Protocols;

/// <summary>
/// The embedded handshake's frames. The four type bytes are a marker, the version, the message number, and the XOR of
/// the length bytes, which turns a damaged length into a prompt error instead of a wait.
/// </summary>
internal static class HandshakeFrame
{
    private const byte Marker = 0xA5;
    private const byte Version = 1;
    private const byte AlertNumber = 0;
    private const int TypeLength = 4;
    private const int AlertBodyLength = AltsFrame.MinLength - TypeLength;
    private const int MaxFirstBodyLength = 1024;

    public static byte[] Wrap(int number, ReadOnlySpan<byte> body)
    {
        var frame = new byte[AltsFrame.HeaderLength + body.Length];
        AltsFrame.WriteHeader(frame, body.Length, type: 0);
        (frame[4], frame[5], frame[6], frame[7]) = (Marker, Version, (byte)number, LengthCheck(frame));
        body.CopyTo(frame.AsSpan(AltsFrame.HeaderLength));
        return frame;
    }

    /// <summary>The body of a measured frame.</summary>
    /// <exception cref="AltsException">The frame is an alert.</exception>
    public static ReadOnlySpan<byte> Unwrap(ReadOnlySpan<byte> frame) => IsAlert(frame)
        ? throw new AltsException(DescribeAlert((CloseCode)frame[AltsFrame.HeaderLength]))
        : frame[AltsFrame.HeaderLength..];

    /// <summary>Measures a frame that must be message <paramref name="number"/> or an alert.</summary>
    public static int Measure(ReadOnlySpan<byte> start, int number)
    {
        if (start.Length < AltsFrame.LengthFieldSize)
            return 0;

        var length = BinaryPrimitives.ReadUInt32LittleEndian(start);
        var maxLength = TypeLength + (number == 1 ? MaxFirstBodyLength : NoiseHandshake.MaxMessageLength);
        var lengthFits = length >= AltsFrame.MinLength && length <= maxLength;
        var marked = start.Length > 4 && start[4] == Marker;
        if (number <= 2 && !marked && (!lengthFits || start.Length >= AltsFrame.HeaderLength)
            && ForeignProtocol.Recognize(start) is { } foreign)
        {
            throw new AltsException(foreign);
        }

        if (marked && start.Length >= AltsFrame.HeaderLength && start[5] != Version && !IsAlert(start))
        {
            throw new AltsException(
                CloseCode.UnsupportedVersion, $"The peer speaks handshake version {start[5]}; this end speaks {Version}.");
        }

        if (!lengthFits)
            throw Malformed(number, marked, start, $"claims {length} bytes, outside {AltsFrame.MinLength} to {maxLength}");
        if (start.Length < AltsFrame.HeaderLength)
            return 0;
        if (!marked || start[7] != LengthCheck(start) || (start[6] != number && !IsAlert(start)))
            throw Malformed(number, marked, start, "has a wrong type field");
        return (int)length + AltsFrame.LengthFieldSize;
    }

    /// <summary>Alerts look the same in every version, so that any two ends can say what is wrong.</summary>
    public static bool IsAlert(ReadOnlySpan<byte> start) =>
        start.Length >= AltsFrame.HeaderLength && start[4] == Marker && start[6] == AlertNumber
        && BinaryPrimitives.ReadUInt32LittleEndian(start) == AltsFrame.MinLength;

    /// <summary>An unauthenticated note of why this end gives up. Empty for causes that the peer is not told in clear.</summary>
    public static byte[] Alert(CloseCode code)
    {
        // Version 1.0 would read the newer code as a refused certificate. For this one it prints "Upgrade the older end".
        code = code == CloseCode.HybridRequired ? CloseCode.UnsupportedVersion : code;
        if (!MayAlert(code))
            return [];

        Span<byte> body = stackalloc byte[AlertBodyLength];
        body.Clear();
        body[0] = (byte)code;
        return Wrap(AlertNumber, body);
    }

    /// <summary>A server is done once it has sent message 4, so an alert about that one arrives as its first record.</summary>
    public static CloseReason? ExplainLateAlert(ReadOnlySpan<byte> header) =>
        IsAlert(header) ? DescribeAlert(CloseCode.BadHandshake) : null;

    private static CloseReason DescribeAlert(CloseCode code)
    {
        // Anyone on the path can forge an alert, so none may pass for a permanent refusal.
        code = MayAlert(code) ? code : CloseCode.BadHandshake;
        return new CloseReason(code, "The peer gave up the handshake with this code, in an unauthenticated alert.")
        {
            ReportedByPeer = true,
        };
    }

    private static bool MayAlert(CloseCode code) => code is CloseCode.BadHandshake or CloseCode.WrongProtocol
        or CloseCode.UnsupportedVersion or CloseCode.HandshakeTimeout or CloseCode.TooManyConnections
        or CloseCode.TooManyHandshakes;

    private static byte LengthCheck(ReadOnlySpan<byte> frame) => (byte)(frame[0] ^ frame[1] ^ frame[2] ^ frame[3]);

    private static AltsException Malformed(int number, bool marked, ReadOnlySpan<byte> start, string fault)
    {
        var header = Convert.ToHexStringLower(start[..Math.Min(start.Length, AltsFrame.HeaderLength)]);
        return marked || number > 2
            ? new AltsException(CloseCode.BadHandshake, $"Handshake message {number} {fault} (header {header}).")
            : new AltsException(
                CloseCode.WrongProtocol, $"The peer's first bytes ({header}) are not this handshake: the frame {fault}.");
    }
}
