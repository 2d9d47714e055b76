namespace AltsActors.Protocols;

/// <summary>Why a connection ended or a command failed, and what to do about it. Safe to log.</summary>
public sealed class CloseReason
{
    /// <summary>Creates a reason with the usual remedy for its code.</summary>
    /// <param name="code">The kind of cause.</param>
    /// <param name="detail">The cause as a sentence. Pass any text from a peer through <see cref="PeerText.Escape"/>.</param>
    public CloseReason(CloseCode code, string detail)
    {
        ArgumentNullException.ThrowIfNull(detail);
        Code = code;
        Detail = detail;
        Remedy = Remedies.For(code);
    }

    /// <summary>The kind of cause.</summary>
    public CloseCode Code { get; }

    /// <summary>The cause, as a sentence.</summary>
    public string Detail { get; }

    /// <summary>What to do about it. Empty when nothing is wrong.</summary>
    public string Remedy { get; init; }

    /// <summary>True when the peer refused this end and said why; false when this end found the cause.</summary>
    public bool ReportedByPeer { get; init; }

    /// <summary>True for a refusal that will recur until someone changes a credential or a setting.</summary>
    public bool IsPermanent => Code >= CloseCode.Refused && Code != CloseCode.CertificateNotYetValid;

    /// <summary>True unless either end closed the connection in good order.</summary>
    public bool IsError => Code is not (CloseCode.Closed or CloseCode.PeerClosed);

    /// <summary>True if a peer that is cut off for this after the handshake is told the code, since it can act on it.</summary>
    internal bool IsToldToPeer => !ReportedByPeer && IsTold(Code);

    /// <summary>The code, cause and remedy on one line.</summary>
    public override string ToString() => Remedy.Length == 0 ? $"{Code}: {Detail}" : $"{Code}: {Detail} {Remedy}";

    internal CloseReason WithRemedy(string remedy) => new(Code, Detail) { Remedy = remedy, ReportedByPeer = ReportedByPeer };

    /// <summary>The reason on the end that was cut off. A code that this version does not know reads as a refusal.</summary>
    internal static CloseReason ToldByPeer(ulong wireCode, string detail)
    {
        var code = (CloseCode)Math.Min(wireCode, int.MaxValue);
        return new CloseReason(Enum.IsDefined(code) && IsTold(code) ? code : CloseCode.Refused, detail) { ReportedByPeer = true };
    }

    internal static CloseReason From(Exception error) => error is AltsException known
        ? known.Reason
        : new CloseReason(CloseCode.InternalError, $"{error.GetType().Name}: {PeerText.Escape(error.Message)}");

    private static bool IsTold(CloseCode code) =>
        code is >= CloseCode.Refused or CloseCode.MessageTooLarge or CloseCode.WrongProtocol;
}
