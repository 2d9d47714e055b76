namespace AltsActors.Cli;

/// <summary>On Windows a rename cannot replace a file that is open, as a node's is at each poll. That passes quickly.</summary>
internal static class FileRename
{
    public const int Attempts = 100;

    private const int SharingViolation = unchecked((int)0x80070020);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    public static void Move(string from, string to, bool overwrite) => Run(() => File.Move(from, to, overwrite));

    public static void MoveFolder(string from, string to) => Run(() => Directory.Move(from, to));

    /// <summary>Windows reports an open target as "access denied", and an open source as a sharing violation.</summary>
    public static void RetryWhileInUse(Action move, Action pause)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                move();
                return;
            }
            catch (Exception error)
                when (attempt < Attempts && error is UnauthorizedAccessException or IOException { HResult: SharingViolation })
            {
                pause();
            }
        }
    }

    private static void Run(Action move)
    {
        if (OperatingSystem.IsWindows())
            RetryWhileInUse(move, () => Thread.Sleep(Pause));
        else
            move();
    }
}
