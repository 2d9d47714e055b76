using System.Net;
using Akka.Actor;
using Akka.Streams;
using Akka.Streams.Stage;
using AltsActors.Protocols;

namespace AltsActors.Streams;

/// <summary>The handler of one listener. It outlives its downstream while connections that it emitted are open.</summary>
internal sealed class ListenerStage(IPEndPoint address, ConnectionProtocol protocol, AltsSettings? settings)
    : GraphStageWithMaterializedValue<SourceShape<IncomingConnection>, Task<ServerBinding>>
{
    public override SourceShape<IncomingConnection> Shape { get; } = new(new Outlet<IncomingConnection>("AltsListener.out"));

    public override ILogicAndMaterializedValue<Task<ServerBinding>> CreateLogicAndMaterializedValue(
        Attributes inheritedAttributes)
    {
        var logic = new Logic(this);
        return new LogicAndMaterializedValue<Task<ServerBinding>>(logic, logic.Binding);
    }

    private Alts.Bind CreateBind(IActorRef handler, ActorSystem system, out AltsSettings own)
    {
        own = settings.OrDefault(system);
        return new Alts.Bind(handler, address, protocol) { Settings = own.ForEngine() };
    }

    private sealed class Logic : TimerGraphStageLogic, IOutHandler
    {
        private readonly ListenerStage _stage;
        private readonly TaskCompletionSource<ServerBinding> _binding = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly TaskCompletionSource _unbound = new(TaskCreationOptions.RunContinuationsAsynchronously);

        // Each holds one of the listener's slots, so max-connections bounds the queue.
        private readonly LinkedList<IncomingConnection> _waiting = new();
        private readonly Dictionary<IActorRef, LinkedListNode<IncomingConnection>> _open = [];
        private AltsSettings _settings = null!;
        private IActorRef? _listener;

        public Logic(ListenerStage stage)
            : base(stage.Shape)
        {
            _stage = stage;
            SetHandler(Out, this);
        }

        public Task<ServerBinding> Binding => _binding.Task;

        private Outlet<IncomingConnection> Out => _stage.Shape.Outlet;

        private static CloseReason Unwanted => new(CloseCode.Stopped, "The stream of incoming connections was cancelled.");

        public override void PreStart()
        {
            SetKeepGoing(true);
            var system = ((ActorMaterializer)Materializer).System;
            var self = GetStageActor(received => OnMessage(received.Item1, received.Item2)).Ref;
            system.AltsManager().Tell(_stage.CreateBind(self, system, out _settings), self);
        }

        public override void PostStop()
        {
            _binding.TrySetException(new AltsException(CloseCode.Stopped, "The stream stopped before it was bound."));
            _unbound.TrySetResult();
        }

        public void OnPull()
        {
            if (!IsAvailable(Out) || _waiting.First?.Value is not { } next)
                return;

            _waiting.RemoveFirst();
            ScheduleOnce(next, _settings.HandshakeTimeout);
            Push(Out, next);
        }

        public void OnDownstreamFinish(Exception cause)
        {
            foreach (var unwanted in _waiting)
                unwanted.Connected.Link!.End(Unwanted);
            UnbindIfUnused();
        }

        protected override void OnTimer(object timerKey)
        {
            if (timerKey is not IncomingConnection { IsClaimed: false } ignored)
                return;

            ignored.Connected.Link!.End(new CloseReason(CloseCode.HandshakeTimeout, "The connection's flow was not run in time.")
            {
                Remedy = "Run the flow of each IncomingConnection when it is emitted, or raise handshake-timeout.",
            });
        }

        private void OnMessage(IActorRef sender, object message)
        {
            switch (message)
            {
                case Alts.Bound bound:
                    StageActor.Watch(_listener = sender);
                    _binding.SetResult(new ServerBinding(bound.LocalAddress, sender, _unbound.Task));
                    UnbindIfUnused();
                    break;
                case Alts.CommandFailed failed:
                    _binding.SetException(new AltsException(failed.Reason));
                    FailStage(new AltsException(failed.Reason));
                    break;
                case Alts.Connected connected when IsClosed(Out):
                    connected.Link!.End(Unwanted);
                    break;
                case Alts.Connected connected:
                    StageActor.Watch(sender);
                    _open[sender] = _waiting.AddLast(new IncomingConnection(connected, _settings));
                    OnPull();
                    break;
                case Terminated stopped when _open.Remove(stopped.ActorRef, out var ended):
                    CancelTimer(ended.Value);
                    ended.List?.Remove(ended);
                    UnbindIfUnused();
                    break;
                case Terminated stopped when stopped.ActorRef.Equals(_listener):
                    CompleteStage();
                    break;
            }
        }

        private void UnbindIfUnused()
        {
            if (IsClosed(Out) && _open.Count == 0)
                _listener?.Tell(Alts.Unbind.Instance, ActorRefs.NoSender);
        }
    }
}
