namespace AltsActors.Protocols;

/// <summary>
/// Something that a protocol carries beside a record's payload or in place of one, such as MTProto's quick ack.
/// Each protocol defines its own signals.
/// </summary>
public abstract record RecordSignal;
