using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Takes a byte stream's records inside the parser actor, without a message for each. It must not block.</summary>
internal interface IRecordSink
{
    /// <summary>True if it keeps nothing of a record past the call, so that all can be opened in one pooled buffer.</summary>
    bool Borrows { get; }

    /// <summary>False pauses reading, until <see cref="IConnectionLink.ResumeReading"/>.</summary>
    bool HasRoom { get; }

    /// <exception cref="AltsException">The content is bad, which ends the connection.</exception>
    void Receive(ReadOnlyMemory<byte> record);

    /// <summary>Why the input may not end here, or null.</summary>
    CloseReason? CheckEnd();
}
