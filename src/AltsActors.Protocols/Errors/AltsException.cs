namespace AltsActors.Protocols;

/// <summary>A connection failed or refused an operation, for a typed reason.</summary>
public sealed class AltsException : IOException
{
    /// <summary>Wraps a reason.</summary>
    public AltsException(CloseReason reason)
        : this(reason, null)
    {
    }

    /// <summary>Wraps a reason and the error behind it.</summary>
    public AltsException(CloseReason reason, Exception? innerException)
        : base(reason?.ToString(), innerException)
    {
        ArgumentNullException.ThrowIfNull(reason);
        Reason = reason;
    }

    /// <summary>Wraps a new reason, made from its code and cause.</summary>
    public AltsException(CloseCode code, string detail)
        : this(new CloseReason(code, detail))
    {
    }

    /// <summary>The cause and the remedy.</summary>
    public CloseReason Reason { get; }
}
