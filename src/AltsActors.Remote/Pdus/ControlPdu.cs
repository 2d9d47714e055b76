using System.Text;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

internal enum ControlCommand
{
    Associate = 1,
    Disassociate = 2,
    Heartbeat = 3,
    ShuttingDown = 4,
    Quarantined = 5,
}

/// <summary>What a node says of itself beside its ASSOCIATE. Release 1.0.0 and DotNetty say nothing.</summary>
[Flags]
internal enum NodeTraits
{
    None = 0,

    /// <summary>It knows these traits, and follows the rule for a lost connection that goes with them.</summary>
    Stated = 1,
    ClusterNode = 2,
}

/// <summary>
/// Akka's control PDUs, and the notes that this transport may add to one. They are protobuf fields 14 and 15, which Akka skips,
/// so a node that does not know them sees the plain command.
/// </summary>
internal readonly record struct ControlPdu(ControlCommand Command, ulong? Note)
{
    private const int ControlField = 2, CommandField = 1, DialledField = 14, NoteField = 15;

    /// <summary>Says that this end is closing and drops all input. A byte sent to a closed socket would make it reset.</summary>
    public static byte[] StoppedReading => Create(ControlCommand.Heartbeat, note: 0);

    public static ControlPdu? Read(ReadOnlySpan<byte> pdu) => AssociatePdu.IsControl(pdu)
        ? new(
            (ControlCommand)(ProtoFields.FindNumber(ProtoFields.Find(pdu, ControlField), CommandField) ?? 0),
            ProtoFields.FindNumber(pdu, NoteField))
        : null;

    /// <summary>True if Akka can only read it as <see cref="Read"/> does: as one command, and no message.</summary>
    public static bool IsUnambiguous(ReadOnlySpan<byte> pdu) =>
        ProtoShape.Fits(pdu, "-b-----------bn") && ProtoShape.Fits(ProtoFields.Find(pdu, ControlField), "nb");

    public static byte[] Plain(ControlCommand command) => ProtoFields.Wrap(ControlField, [CommandField << 3, (byte)command]);

    /// <summary>Tells a peer why it is cut off.</summary>
    public static byte[] Refusal(CloseCode code) => Create(ControlCommand.Disassociate, (byte)code);

    /// <param name="pdu">A control PDU.</param>
    /// <param name="note">Below 128.</param>
    public static byte[] WithNote(ReadOnlySpan<byte> pdu, byte note) => [.. pdu, NoteField << 3, note];

    /// <summary>Adds to an ASSOCIATE whom it is meant for.</summary>
    public static byte[] WithDialled(ReadOnlySpan<byte> pdu, Address dialled) =>
        [.. pdu, .. ProtoFields.Wrap(DialledField, NameOf(dialled))];

    /// <summary>The address that an ASSOCIATE says it is meant for, if that is not this one.</summary>
    public static string? OtherDialled(ReadOnlySpan<byte> pdu, Address own) =>
        ProtoFields.Find(pdu, DialledField) is { IsEmpty: false } dialled && !dialled.SequenceEqual(NameOf(own))
            ? Encoding.UTF8.GetString(dialled)
            : null;

    private static byte[] NameOf(Address address) => Encoding.UTF8.GetBytes($"{address.System}@{address.Host}:{address.Port}");

    private static byte[] Create(ControlCommand command, byte note) => WithNote(Plain(command), note);
}
