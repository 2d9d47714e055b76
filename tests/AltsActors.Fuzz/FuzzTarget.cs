using System.Diagnostics.CodeAnalysis;
using AltsActors.Protocols;

namespace AltsActors.Fuzz;

/// <summary>One thing to fuzz. A class called <c>FooTarget</c> is found by reflection as the target <c>foo</c>.</summary>
internal abstract class FuzzTarget
{
    /// <summary>Valid inputs to start from.</summary>
    public abstract IEnumerable<byte[]> Seeds();

    /// <summary>Tries one input. Any exception is a finding.</summary>
    public abstract void Run(byte[] input);

    protected static void Require([DoesNotReturnIf(false)] bool holds, string invariant)
    {
        if (!holds)
            throw new InvalidOperationException($"Broken invariant: {invariant}.");
    }

    /// <summary>What holds for every reason that a peer's bytes can cause.</summary>
    protected static void RequireFitToLog(CloseReason reason)
    {
        var text = reason.ToString();
        Require(reason.Code != CloseCode.InternalError, $"bad input is no internal error ({text})");
        Require(reason.Remedy.Length > 0, $"a reason has a remedy ({text})");
        Require(text.Length < 2000 && text.All(c => c is >= ' ' and <= '~'), "a reason is one short line of ASCII");
    }
}
