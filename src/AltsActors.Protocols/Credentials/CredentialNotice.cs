namespace AltsActors.Protocols;

/// <summary>Something that an operator should know about the credentials. Safe to log.</summary>
public sealed class CredentialNotice
{
    internal CredentialNotice(bool isWarning, string message) => (IsWarning, Message) = (isWarning, message);

    /// <summary>True if someone must act, as for a refused renewal or a coming expiry. False for a reload that worked.</summary>
    public bool IsWarning { get; }

    /// <summary>What happened, with the remedy if there is one.</summary>
    public string Message { get; }

    /// <summary>A warning of damage that is already done.</summary>
    internal bool IsError { get; init; }

    /// <summary>The message.</summary>
    public override string ToString() => Message;
}
