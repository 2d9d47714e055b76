using System.Buffers.Text;
using System.Text;

namespace AltsActors.Remote;

/// <summary>A marker is known by its recipient: a path that nobody has, and that no peer learns or can guess.</summary>
internal sealed class MarkerNames
{
    private readonly byte[] _prefix = Encoding.ASCII.GetBytes($"marker-{Guid.NewGuid():N}-");

    public string For(long connection) => $"{Encoding.ASCII.GetString(_prefix)}{connection}";

    /// <summary>The connection whose marker a PDU from Akka is, or null for any other.</summary>
    public long? Find(ReadOnlySpan<byte> pdu)
    {
        var recipient = ProtoFields.Find(MessagePdu.EnvelopeOf(pdu), MessagePdu.RecipientField);
        return recipient.IndexOf(_prefix) is var at and >= 0
            && Utf8Parser.TryParse(recipient[(at + _prefix.Length)..], out long connection, out _)
                ? connection
                : null;
    }
}
