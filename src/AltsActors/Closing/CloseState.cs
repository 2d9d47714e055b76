using AltsActors.Protocols;
using static AltsActors.CloseActions;
using static AltsActors.OutputState;

namespace AltsActors;

/// <summary>
/// How an open connection ends, as a pure state machine: an event goes in, the next state and actions come out.
/// </summary>
internal sealed record CloseState(OutputState Output, InputState Input)
{
    public static readonly CloseState Open = new(new Writing(), new InputState.Reading());

    private static readonly CloseReason PeerClosed = new(CloseCode.PeerClosed, "The peer closed the connection.");

    private static readonly CloseReason NotRead = Late("The peer did not read the last writes in time.");

    private static readonly CloseReason PartlyRead = Late(
        $"{NotRead.Detail} The operating system goes on sending the ones that it has, but they may be lost too.");

    private static readonly CloseReason NotClosed = Late(
        "The peer did not close in time. The operating system has every write and goes on sending, but what the peer has "
        + "not received yet may be lost.");

    /// <summary>The first thing that went wrong. It outranks the reason of an orderly close.</summary>
    public CloseReason? Failure { get; init; }

    /// <summary>The owner goes on writing after the peer has finished.</summary>
    public bool KeepsOpen { get; init; }

    /// <summary>What to report if the connection ends now.</summary>
    public CloseReason Reason => Failure ?? (Output as Gone)?.Reason ?? (Output as Closing)?.Reason ?? PeerClosed;

    public TimeSpan Due => (Output as Closing)?.Due ?? TimeSpan.MaxValue;

    public (CloseState Next, CloseActions Actions) On(CloseEvent happened) => (happened, Output, Input) switch
    {
        (CloseEvent.Requested asked, _, _) => Close(asked.Reason, asked.Due, asked.KeepsReading ? None : DropInput),
        (CloseEvent.Flushed, Flushing done, _) => (this with { Output = new Finished(done.Reason, done.Due) }, SendFin),

        // Akka.IO forgets a close that the peer's FIN overtakes.
        (CloseEvent.PeerFinished, Finished, _) => (this, SendFin),
        (CloseEvent.SocketClosed, _, _) => (this with { Output = new Gone(Reason) }, RefuseWrites),
        (CloseEvent.Failed failed, _, _) => Fail(failed.Reason, RefuseWrites),
        (CloseEvent.Overdue { PartIsUseful: true }, Flushing, _) => Release(PartlyRead),
        (CloseEvent.Overdue, Flushing, _) => Fail(NotRead, Stop),
        (CloseEvent.Overdue, Finished, _) => Release(NotClosed),

        (CloseEvent.Refused refused, Writing or Flushing, _) => (
            this with { Output = new Refusing(refused.Reason, refused.Due < Due ? refused.Due : Due), Failure = refused.Reason },
            RefuseWrites | DropInput | SayGoodbye | MoveDeadline),
        (CloseEvent.Refused refused, not Refusing, _) => Fail(refused.Reason, Stop),
        (CloseEvent.Overdue or CloseEvent.Delivered or CloseEvent.NobodyCame, Refusing, _) => Fail(Reason, Stop),

        (CloseEvent.Unclaimed left, _, InputState.Reading) =>
            (this with { Input = new InputState.Unclaimed(left.Records) }, AwaitSubscriber),
        (CloseEvent.NobodyCame, _, InputState.Unclaimed { Records: > 0 } left) => Fail(NobodyTook(left.Records), Stop),
        (CloseEvent.NobodyCame waited, _, InputState.Unclaimed) => EndInput(waited.Due),
        (CloseEvent.Unclaimed, Gone, InputState.Delivered) => (this, Stop),
        (CloseEvent.Delivered all, _, _) => EndInput(all.Due),

        (CloseEvent.Subscribed { KeepsOpen: true }, _, InputState.Announced) =>
            (this with { KeepsOpen = true }, TellNewcomerPeerClosed),
        (CloseEvent.Subscribed heir, Writing, InputState.Announced) =>
            (this with { KeepsOpen = false }).Close(PeerClosed, heir.Due, None),
        (CloseEvent.Subscribed newcomer, _, _) => (this with { KeepsOpen = newcomer.KeepsOpen }, None),
        _ => (this, None),
    };

    private static CloseReason Late(string detail) => new(CloseCode.CloseTimeout, detail);

    private static CloseReason NobodyTook(int records) => Late($"The input ended, and nobody took the {records} records kept.")
        .WithRemedy("Send Register or Subscribe when Connected arrives.");

    /// <summary>A later close keeps the first one's reason. It can bring the deadline forward, and never puts it off.</summary>
    private (CloseState, CloseActions) Close(CloseReason reason, TimeSpan due, CloseActions also) => Output switch
    {
        Writing => (this with { Output = new Flushing(reason, due) }, also | RefuseWrites | MoveDeadline),
        Closing closing when due < closing.Due => (this with { Output = closing with { Due = due } }, also | MoveDeadline),
        _ => (this, also),
    };

    private (CloseState, CloseActions) Fail(CloseReason reason, CloseActions also) =>
        (this with { Output = new Gone(reason), Failure = Failure ?? reason }, Output is Gone ? also : also | ResetSocket);

    private (CloseState, CloseActions) Release(CloseReason reason) =>
        (this with { Output = new Gone(reason), Failure = reason }, ReleaseSocket);

    private (CloseState, CloseActions) EndInput(TimeSpan due) => (Output, Input, KeepsOpen) switch
    {
        (Gone, _, _) => (this, Stop),
        (_, InputState.Announced, _) => (this, None),
        (_, _, true) => (this with { Input = new InputState.Announced() }, TellAllPeerClosed),
        (Writing, _, _) => (this with { Input = new InputState.Delivered() }).Close(PeerClosed, due, None),
        _ => (this with { Input = new InputState.Delivered() }, None),
    };
}
