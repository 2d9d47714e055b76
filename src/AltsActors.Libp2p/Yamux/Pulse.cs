namespace AltsActors.Libp2p;

/// <summary>Wakes those who wait for a change. Use it under the lock that guards what changes.</summary>
internal sealed class Pulse
{
    private TaskCompletionSource? _next;

    public Task Next => (_next ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;

    public void Fire()
    {
        _next?.SetResult();
        _next = null;
    }
}
