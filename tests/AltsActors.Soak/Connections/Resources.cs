using System.Buffers;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Akka.Actor;

namespace AltsActors.Soak;

/// <summary>What this process holds, after a full collection.</summary>
internal sealed record Resources(long Heap, long Native, int Sockets, int Actors, int Buffers)
{
    public long Memory => Heap + Native;

    public static Resources Of(ActorSystem system)
    {
        // Counted first: the finalizers would close a leaked socket, and so hide it.
        var sockets = CountSockets();
        EmptySharedPool();
        var heap = GC.GetTotalMemory(forceFullCollection: true);
        return new(heap, NativeBytes(), sockets, CountActors(system), AltsEngine.For(system).Services.Buffers.Outstanding);
    }

    public static int CountActors(ActorSystem system) => CountActors(((ExtendedActorSystem)system).Provider.RootGuardian);

    /// <summary>Only Linux can tell sockets from other handles.</summary>
    public static int CountSockets()
    {
        using var process = Process.GetCurrentProcess();
        return OperatingSystem.IsLinux() ? Directory.GetFileSystemEntries("/proc/self/fd").Count(IsSocket) : process.HandleCount;
    }

    public override string ToString() =>
        $"heap {Heap / 1048576.0:0.0} MiB, native {Native / 1048576.0:0.0} MiB, {Sockets} sockets, {Actors} actors, "
        + $"{Buffers} pooled buffers out";

    /// <summary>.NET keeps up to 32 of Akka.IO's read buffers for each core, which would make connections look cheap.</summary>
    private static void EmptySharedPool()
    {
        for (var i = 0; i <= 32 * Environment.ProcessorCount; i++)
            ArrayPool<byte>.Shared.Rent(TcpOpening.ReadSize);
    }

    private static int CountActors(IActorRef actor) => 1 + ((actor as ActorRefWithCell)?.Children.Sum(CountActors) ?? 0);

    private static bool IsSocket(string descriptor)
    {
        try
        {
            return new FileInfo(descriptor).LinkTarget?.StartsWith("socket:", StringComparison.Ordinal) == true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    /// <summary>What malloc holds, such as cipher contexts. Without glibc, private memory less the heap.</summary>
    private static long NativeBytes()
    {
        try
        {
            var info = MallocInfo();
            return (long)(info.InUse + info.Mapped);
        }
        catch (Exception error) when (error is DllNotFoundException or EntryPointNotFoundException)
        {
            using var process = Process.GetCurrentProcess();
            return process.PrivateMemorySize64 - GC.GetGCMemoryInfo().TotalCommittedBytes;
        }
    }

    [DllImport("libc", EntryPoint = "mallinfo2")]
    private static extern MallocTotals MallocInfo();

    [StructLayout(LayoutKind.Explicit, Size = 80)]
    private struct MallocTotals
    {
        [FieldOffset(32)]
        public ulong Mapped;

        [FieldOffset(56)]
        public ulong InUse;
    }
}
