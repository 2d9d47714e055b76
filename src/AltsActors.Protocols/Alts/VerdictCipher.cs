namespace AltsActors.Protocols;

/// <summary>Message 4 is the first and only message under the server's key from Noise's split.</summary>
internal static class VerdictCipher
{
    public static byte[] Seal(NoiseHandshake server, ReadOnlySpan<byte> verdict)
    {
        var (send, receive) = server.Split();
        using (send)
        using (receive)
        {
            var message = new byte[verdict.Length + send.Overhead];
            send.Seal(verdict, message);
            return message;
        }
    }

    public static byte[] Open(NoiseHandshake client, ReadOnlySpan<byte> message)
    {
        var (send, receive) = client.Split();
        using (send)
        using (receive)
        {
            try
            {
                var verdict = new byte[message.Length - receive.Overhead];
                receive.Unseal(message, verdict);
                return verdict;
            }
            catch (AltsException)
            {
                throw new AltsException(CloseCode.BadHandshake, "Handshake message 4 failed authentication.");
            }
        }
    }
}
