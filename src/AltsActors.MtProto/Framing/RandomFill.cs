namespace AltsActors.MtProto;

/// <summary>The source of headers and padding. Test vectors script it.</summary>
internal delegate void RandomFill(Span<byte> destination);
