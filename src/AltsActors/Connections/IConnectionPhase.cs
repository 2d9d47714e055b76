using AltsActors.Protocols;

namespace AltsActors;

/// <summary>One stretch of a connection's life: dialling or accepted, then handshaking, then refusing or open.</summary>
internal interface IConnectionPhase
{
    void Start();

    /// <summary>False for a message that should not have come.</summary>
    bool Receive(object message);

    /// <summary>The actor has stopped in this phase: release all that it holds, and tell those who wait.</summary>
    void Finish(CloseReason reason, Exception? fault);
}
