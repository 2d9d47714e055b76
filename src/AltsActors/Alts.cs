using Akka.Actor;

namespace AltsActors;

/// <summary>
/// The messages of authenticated, encrypted connections, after the pattern of Akka.IO's <c>Tcp</c>. Send
/// <see cref="Bind"/> or <see cref="Connect"/> to <see cref="Manager"/>, then talk to the sender of <see cref="Connected"/>.
/// </summary>
public static partial class Alts
{
    /// <summary>The actor that takes <see cref="Bind"/>, <see cref="Connect"/> and <see cref="KeepConnected"/>.</summary>
    public static IActorRef Manager(ActorSystem system) => AltsEngine.For(system).Manager;

    /// <summary>The same as <see cref="Manager"/>, in the style of <c>system.Tcp()</c>.</summary>
    public static IActorRef AltsManager(this ActorSystem system) => Manager(system);
}
