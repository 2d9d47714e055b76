namespace AltsActors.Cli.Tests;

/// <summary>The errors are those expected of Windows. None was seen there.</summary>
public sealed class FileRenameTests
{
    [Fact]
    public void A_rename_outlasts_a_reader()
    {
        var inUse = new IOException("In use.", unchecked((int)0x80070020));
        Queue<Exception> errors = new([new UnauthorizedAccessException(), inUse]);
        var (moves, pauses) = (0, 0);

        FileRename.RetryWhileInUse(() => moves += errors.TryDequeue(out var error) ? throw error : 1, () => pauses++);

        Assert.Equal((1, 2), (moves, pauses));
    }

    [Theory]
    [InlineData(typeof(UnauthorizedAccessException), FileRename.Attempts - 1)]
    [InlineData(typeof(IOException), 0)]
    public void A_lasting_error_comes_out(Type type, int expectedPauses)
    {
        var (error, pauses) = ((Exception)Activator.CreateInstance(type)!, 0);

        Assert.Throws(type, () => FileRename.RetryWhileInUse(() => throw error, () => pauses++));

        Assert.Equal(expectedPauses, pauses);
    }
}
