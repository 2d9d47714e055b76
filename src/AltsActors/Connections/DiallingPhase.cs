using AltsActors.Protocols;

namespace AltsActors;

/// <summary>An outgoing connection that has no socket yet.</summary>
internal sealed class DiallingPhase : IConnectionPhase
{
    /// <summary>Lets Akka.IO's own timeout, which says more, come first.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromMilliseconds(250);

    private readonly ConnectionActor _actor;
    private readonly TimeSpan? _deadline;
    private readonly TimeSpan _timeout;
    private readonly Dialer _dialer;

    public DiallingPhase(ConnectionActor actor, OutgoingPlan plan)
    {
        (_actor, _deadline) = (actor, plan.Connect.Deadline);
        _timeout = _deadline < plan.Settings.ConnectionTimeout ? _deadline.Value : plan.Settings.ConnectionTimeout;
        _dialer = new Dialer(plan.Engine.Tcp, actor.Cell, plan.Connect.RemoteAddress, plan.Settings, _timeout);
    }

    public void Start()
    {
        _dialer.Start();
        _actor.SetDeadline(_timeout + Slack);
    }

    public bool Receive(object message)
    {
        if (message is Deadline)
            _actor.Stop(_dialer.TimedOut());
        else if (TcpOpening.AsConnected(message, _actor.Cell.Sender, _dialer.Dialled) is { } socket)
            HandshakingPhase.Begin(_actor, socket, new(Side.Client) { TargetHost = _dialer.Host }, _deadline - _dialer.Elapsed);
        else if (_dialer.Receive(message) is { } failure)
            _actor.Stop(failure);
        return true;
    }

    public void Finish(CloseReason reason, Exception? fault) => _actor.FailConnect(reason);
}
