using AltsActors.Grpc.Wire;
using AltsActors.Protocols;
using Grpc.Core;

namespace AltsActors.Grpc;

/// <summary>
/// Carries a close reason in a handshaker status. The details start with the code's name, so that a refusal by this library's
/// service keeps its code and remedy in this library's client, and still reads well in any other.
/// </summary>
internal static class HandshakerStatuses
{
    public static HandshakerStatus FromReason(CloseReason reason) => new()
    {
        Code = (uint)(reason switch
        {
            { ReportedByPeer: true } => StatusCode.Aborted,
            { Code: >= CloseCode.Refused } => StatusCode.PermissionDenied,
            { Code: CloseCode.HandshakeTimeout } => StatusCode.DeadlineExceeded,
            { Code: CloseCode.TooManyHandshakes } => StatusCode.ResourceExhausted,
            _ => StatusCode.InvalidArgument,
        }),
        Details = reason.ToString(),
    };

    public static CloseReason ToReason(HandshakerStatus status, string subject)
    {
        if (status.Details.Split(": ", 2) is not [var name, var text]
            || !Enum.TryParse<CloseCode>(name, out var code) || Enum.GetName(code) != name || !FailsHandshake(code))
        {
            return new CloseReason(
                CloseCode.HandshakerFailed, $"{subject} reported {(StatusCode)status.Code}: {PeerText.Quote(status.Details)}.");
        }

        // The details are escaped once more, and would fill with backslashes if their quotes stayed.
        var remedy = Remedies.For(code);
        var usual = text.EndsWith(remedy, StringComparison.Ordinal);
        var cause = PeerText.Escape((usual ? text[..^remedy.Length] : text).TrimEnd().Replace('"', '\''));
        return new CloseReason(code, $"{subject} reported: {cause}")
        {
            Remedy = usual ? remedy : "",
            ReportedByPeer = status.Code == (uint)StatusCode.Aborted,
        };
    }

    private static bool FailsHandshake(CloseCode code) => code >= CloseCode.HandshakerFailed
        || code is CloseCode.WrongProtocol or CloseCode.UnsupportedVersion or CloseCode.BadHandshake
            or CloseCode.HandshakeTimeout or CloseCode.TooManyConnections or CloseCode.TooManyHandshakes;
}
