using System.Collections;
using System.Text;
using Akka.Actor;
using AltsActors.Remote;
using Google.Protobuf;
using static AltsActors.Fuzz.AkkaProtobuf;

namespace AltsActors.Fuzz;

/// <summary>
/// One classic PDU from a client. Whatever the access check reads or lets through, Akka's decoder must see alike.
/// </summary>
internal sealed class AccessTarget : FuzzTarget
{
    private const int Granted = 17, Selection = 6, Misc = 16;
    private const string Here = "akka.tcp://n@h:1", There = "akka.tcp://c@h:2";

    private readonly MessageParser _pdus = ParserOf("AkkaProtocolMessage");
    private readonly MessageParser _containers = ParserOf("AckAndEnvelopeContainer");
    private readonly MessageParser _selections = ParserOf("SelectionEnvelope");
    private readonly Dictionary<string, MessageParser> _wrappers = new()
    {
        ["ID"] = ParserOf("Identify"),
        ["AID"] = ParserOf("ActorIdentity"),
        ["STS"] = ParserOf("StatusSuccess"),
    };

    private readonly MessageInspector _inspector = new(
        Address.Parse(Here), Address.Parse(There), [new([PathPattern.Parse("/user/a")!], [new(Granted, true)])], _ => false);

    public override IEnumerable<byte[]> Seeds()
    {
        static byte[] Text(int field, string text) => ProtoFields.Wrap(field, Encoding.UTF8.GetBytes(text));
        static byte[] Payload(byte serializer, string manifest, byte[] bytes) =>
            [.. ProtoFields.Wrap(1, bytes), 0x10, serializer, .. Text(3, manifest)];
        static byte[] Step(string name) => ProtoFields.Wrap(2, [0x08, 2, .. Text(2, name)]);
        static byte[] Pdu(string path, byte[] payload) => ProtoFields.Wrap(1, ProtoFields.Wrap(2,
        [
            .. ProtoFields.Wrap(1, Text(1, Here + path)), .. ProtoFields.Wrap(2, payload),
            .. ProtoFields.Wrap(4, Text(1, There + "/user/b")), 0x29, .. BitConverter.GetBytes(ulong.MaxValue),
        ]));

        var text = Payload(Granted, "S", "hi"u8.ToArray());
        var identify = Payload(Misc, "ID", ProtoFields.Wrap(1, text));
        byte[][] messages =
        [
            Pdu("/user/a", text),
            Pdu("/user/a#5", Payload(Misc, "STS", ProtoFields.Wrap(1, identify))),
            Pdu("/", Payload(Selection, "", [.. ProtoFields.Wrap(1, identify), .. Step("user"), .. Step("a")])),
        ];
        Require(
            messages.All(pdu => ClassicEnvelope.TryRead(pdu, out var read, out _) && _inspector.Check(read) is null),
            "the seeds are allowed");
        return [.. messages, ControlPdu.StoppedReading];
    }

    public override void Run(byte[] input)
    {
        var akka = _pdus.TryParse(input);
        if (ControlPdu.Read(input) is { } control && ControlPdu.IsUnambiguous(input))
        {
            Require(akka is null || (int)(At(akka, 2, 1) ?? 0) == (int)control.Command, "Akka sees the same command");
        }
        else if (ClassicEnvelope.IsContainer(input) && akka is not null)
        {
            Require(At(akka, 2) is null, "Akka sees no command");
            if (_containers.TryParse(((ByteString)At(akka, 1)!).Span) is { } container)
                CompareEnvelope(input, At(container, 2));
        }
    }

    private static MessageKind KindOf(object? payload) =>
        new((int?)At(payload, 2) ?? 0, ((ByteString?)At(payload, 3))?.ToStringUtf8() ?? "");

    private static ReadOnlySpan<byte> BytesOf(object? payload) => ((ByteString?)At(payload, 1) ?? ByteString.Empty).Span;

    private void CompareEnvelope(byte[] pdu, object? akka)
    {
        Require(MessagePdu.HasEnvelope(pdu) == akka is not null, "both see a message, or neither");
        if (akka is null || !ClassicEnvelope.TryRead(pdu, out var ours, out var sequence))
            return;

        var payload = At(akka, 2);
        Require(ours.Recipient.Path == ((string?)At(akka, 1, 1) ?? ""), "the same recipient");
        Require(ours.Sender?.Path == (string?)At(akka, 4, 1) && sequence == (ulong)At(akka, 5)!, "the same sender and number");
        Require(ours.Kind == KindOf(payload) && ours.Bytes.SequenceEqual(BytesOf(payload)), "the same message");
        if (_inspector.Check(ours) is not null || ours.Kind.Serializer == Remote.AkkaInternals.SystemSerializer)
            return;

        var path = ActorPath.Parse(ours.Recipient.Path).ToStringWithoutAddress().TrimEnd('/');
        if (ours.Kind.Serializer == Selection)
        {
            if (_selections.TryParse(ours.Bytes) is not { } selection)
                return;

            var steps = ((IEnumerable)At(selection, 2)!).Cast<object>().ToList();
            Require(steps.All(step => (int)At(step, 1)! is 2 or 3), "an allowed selection only descends");
            (path, payload) = (path + string.Concat(steps.Select(step => $"/{At(step, 2)}")), At(selection, 1));
        }

        if (path != "/system/remote-watcher" || KindOf(payload) is not (Misc, "RWHB" or "RWHR"))
        {
            Require(path == "/user/a", "an allowed message goes to the granted path");
            RequireGranted(payload);
        }
    }

    /// <summary>Unwraps as Akka would.</summary>
    private void RequireGranted(object? payload)
    {
        var kind = KindOf(payload);
        if (kind.Serializer != Misc || !_wrappers.TryGetValue(kind.Manifest, out var parser))
            Require(kind is (Granted, _) or (0, ""), "only the granted deserializer would run");
        else if (parser.TryParse(BytesOf(payload)) is { } wrapper)
            RequireGranted(At(wrapper, 1));
    }
}
