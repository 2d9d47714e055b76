namespace AltsActors.Protocols;

/// <summary>
/// This end's own certificate, key, authorities or revocation lists are unusable. The message gives the remedy.
/// </summary>
/// <param name="message">The cause and the remedy. It holds no secret.</param>
/// <param name="innerException">The underlying error, if any.</param>
public sealed class CredentialException(string message, Exception? innerException = null) : Exception(message, innerException);
