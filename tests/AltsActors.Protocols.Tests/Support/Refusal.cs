namespace AltsActors.Protocols.Tests;

internal static class Refusal
{
    public static CloseReason Expect(CloseCode code, Action action) => Check(code, Assert.Throws<AltsException>(action).Reason);

    public static async Task<CloseReason> ExpectAsync(CloseCode code, Task task) =>
        Check(code, (await Assert.ThrowsAsync<AltsException>(() => task.WaitAsync(TestSupport.Loopback.Patience))).Reason);

    public static CloseReason Check(CloseCode code, CloseReason? reason)
    {
        Assert.True(reason?.Code == code, $"Expected {code}, but got {reason?.ToString() ?? "no failure"}");
        Assert.NotEmpty(reason!.Remedy);
        Assert.Matches(@"\A[ -~]{1,1500}\z", reason.ToString());
        return reason;
    }
}
