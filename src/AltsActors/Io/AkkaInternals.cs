using Akka.Actor;
using Akka.IO;

namespace AltsActors;

/// <summary>All that this package assumes of Akka.IO's private names, texts and habits. AkkaInternalsTests holds each.</summary>
internal static class AkkaInternals
{
    /// <summary>The actor that a socket option is being applied for: Akka.IO applies them inside that actor.</summary>
    public static IActorRef? SocketOwner => ActorCell.GetCurrentSelfOrNoSender();

    /// <summary>The class of Akka.IO's manager is private, so another is made from the Props of the shared one.</summary>
    public static Props TcpManagerProps(ActorSystem system) => ((ActorRefWithCell)system.Tcp()).Underlying.Props;

    /// <summary>The private message with which Akka.IO's listener tells itself of a new socket.</summary>
    public static bool IsAccept(object message) => message.GetType().Name == "AcceptCompleted";

    /// <summary>Akka.IO hides the socket's error behind two texts of its own.</summary>
    public static string DescribeFailure(Exception error) => error.GetBaseException().Message switch
    {
        var text when text.Contains("finishConnect", StringComparison.Ordinal) => "refused or unreachable",
        var text when text.StartsWith("Connect timeout", StringComparison.Ordinal) => "no answer within connection-timeout",
        var text => text,
    };
}
