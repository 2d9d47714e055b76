using AltsActors.Protocols;
using static AltsActors.CloseActions;

namespace AltsActors.Tests;

/// <summary>The closing state machine by itself. A story is a run of events from an open connection.</summary>
public sealed class CloseStateTests
{
    private const CloseActions BeginClose = RefuseWrites | MoveDeadline;

    private static readonly TimeSpan Usual = TimeSpan.FromSeconds(10);
    private static readonly CloseReason Closed = new(CloseCode.Closed, "");

    private static readonly Dictionary<string, CloseEvent> Events = new()
    {
        ["close"] = new CloseEvent.Requested(Closed, Usual, KeepsReading: false),
        ["close-soon"] = new CloseEvent.Requested(Closed, Usual / 2, KeepsReading: false),
        ["half-close"] = new CloseEvent.Requested(Closed, Usual, KeepsReading: true),
        ["owner-stops"] = new CloseEvent.Requested(new(CloseCode.OwnerStopped, ""), Usual, KeepsReading: false),
        ["flushed"] = new CloseEvent.Flushed(),
        ["peer-fin"] = new CloseEvent.PeerFinished(),
        ["socket-closed"] = new CloseEvent.SocketClosed(),
        ["reset"] = new CloseEvent.Failed(new(CloseCode.ConnectionLost, "")),
        ["bad-tag"] = new CloseEvent.Failed(new(CloseCode.BadTag, "")),
        ["kept"] = new CloseEvent.Unclaimed(3),
        ["unheard"] = new CloseEvent.Unclaimed(0),
        ["delivered"] = new CloseEvent.Delivered(Usual),
        ["nobody-came"] = new CloseEvent.NobodyCame(Usual),
        ["register"] = new CloseEvent.Subscribed(KeepsOpen: false, Usual),
        ["keep-open"] = new CloseEvent.Subscribed(KeepsOpen: true, Usual),
        ["overdue"] = new CloseEvent.Overdue(PartIsUseful: false),
        ["overdue-messages"] = new CloseEvent.Overdue(PartIsUseful: true),
        ["revoked"] = new CloseEvent.Refused(new(CloseCode.CertificateRevoked, ""), Usual * 0.7),
    };

    /// <summary>A story, what its last event must do, the two directions after it, and the reason that would be given.</summary>
    private static readonly (string Story, CloseActions Actions, string State, CloseCode Code)[] Table =
    [
        ("flushed", None, "Writing Reading", CloseCode.PeerClosed),
        ("close", BeginClose | DropInput, "Flushing Reading", CloseCode.Closed),
        ("half-close", BeginClose, "Flushing Reading", CloseCode.Closed),
        ("half-close close", DropInput, "Flushing Reading", CloseCode.Closed),
        ("close flushed close-soon", DropInput | MoveDeadline, "Finished Reading", CloseCode.Closed),
        ("close-soon close", DropInput, "Flushing Reading", CloseCode.Closed),
        ("owner-stops close", DropInput, "Flushing Reading", CloseCode.OwnerStopped),
        ("close flushed", SendFin, "Finished Reading", CloseCode.Closed),
        ("close flushed flushed", None, "Finished Reading", CloseCode.Closed),
        ("close flushed peer-fin", SendFin, "Finished Reading", CloseCode.Closed),
        ("close flushed socket-closed delivered", Stop, "Gone Reading", CloseCode.Closed),
        ("close overdue", ResetSocket | Stop, "Gone Reading", CloseCode.CloseTimeout),
        ("close overdue-messages", ReleaseSocket, "Gone Reading", CloseCode.CloseTimeout),
        ("close flushed overdue", ReleaseSocket, "Gone Reading", CloseCode.CloseTimeout),
        ("half-close flushed socket-closed kept overdue", None, "Gone Unclaimed", CloseCode.Closed),
        ("half-close flushed socket-closed kept bad-tag delivered", Stop, "Gone Unclaimed", CloseCode.BadTag),
        ("peer-fin delivered", BeginClose, "Flushing Delivered", CloseCode.PeerClosed),
        ("close peer-fin delivered", None, "Flushing Delivered", CloseCode.Closed),
        ("peer-fin kept", AwaitSubscriber, "Writing Unclaimed", CloseCode.PeerClosed),
        ("peer-fin kept kept", None, "Writing Unclaimed", CloseCode.PeerClosed),
        ("peer-fin kept nobody-came", ResetSocket | Stop, "Gone Unclaimed", CloseCode.CloseTimeout),
        ("peer-fin kept delivered nobody-came", None, "Flushing Delivered", CloseCode.PeerClosed),
        ("peer-fin unheard nobody-came", BeginClose, "Flushing Delivered", CloseCode.PeerClosed),
        ("peer-fin unheard nobody-came flushed socket-closed unheard", Stop, "Gone Delivered", CloseCode.PeerClosed),
        ("keep-open peer-fin delivered", TellAllPeerClosed, "Writing Announced", CloseCode.PeerClosed),
        ("keep-open peer-fin delivered delivered", None, "Writing Announced", CloseCode.PeerClosed),
        ("keep-open peer-fin delivered keep-open", TellNewcomerPeerClosed, "Writing Announced", CloseCode.PeerClosed),
        ("keep-open peer-fin delivered register", BeginClose, "Flushing Announced", CloseCode.PeerClosed),
        ("keep-open register peer-fin delivered", BeginClose, "Flushing Delivered", CloseCode.PeerClosed),
        ("revoked", BeginClose | DropInput | SayGoodbye, "Refusing Reading", CloseCode.CertificateRevoked),
        ("revoked flushed", None, "Refusing Reading", CloseCode.CertificateRevoked),
        ("revoked revoked", None, "Refusing Reading", CloseCode.CertificateRevoked),
        ("revoked overdue-messages", ResetSocket | Stop, "Gone Reading", CloseCode.CertificateRevoked),
        ("revoked reset delivered", Stop, "Gone Reading", CloseCode.CertificateRevoked),
        ("keep-open revoked peer-fin delivered", ResetSocket | Stop, "Gone Reading", CloseCode.CertificateRevoked),
        ("half-close flushed revoked", ResetSocket | Stop, "Gone Reading", CloseCode.CertificateRevoked),
        ("reset", RefuseWrites | ResetSocket, "Gone Reading", CloseCode.ConnectionLost),
        ("bad-tag reset", RefuseWrites, "Gone Reading", CloseCode.BadTag),
        ("close reset delivered", Stop, "Gone Reading", CloseCode.ConnectionLost),
        ("bad-tag kept close", DropInput, "Gone Unclaimed", CloseCode.BadTag),
        ("bad-tag kept nobody-came", Stop, "Gone Unclaimed", CloseCode.BadTag),
    ];

    public static TheoryData<string> Stories => [.. Table.Select(row => row.Story)];

    [Theory]
    [MemberData(nameof(Stories))]
    public void A_story_ends_as_the_table_says(string story)
    {
        var (state, actions) = (CloseState.Open, None);
        foreach (var name in story.Split(' '))
            (state, actions) = state.On(Events[name]);

        var directions = $"{state.Output.GetType().Name} {state.Input.GetType().Name}";
        Assert.Equal(Table.Single(row => row.Story == story), (story, actions, directions, state.Reason.Code));
    }

    [Fact]
    public void No_run_of_events_reopens_a_connection_puts_off_its_deadline_or_changes_its_failure()
    {
        HashSet<string> seen = [];
        var waiting = new Queue<CloseState>([CloseState.Open]);
        while (waiting.TryDequeue(out var state))
        {
            foreach (var (next, actions) in Events.Values.Select(state.On))
            {
                Assert.Equal(state.Failure ?? next.Failure, next.Failure);
                Assert.False(state.Output is not OutputState.Writing && next.Output is OutputState.Writing);
                Assert.False(next.Output is OutputState.Closing && next.Due > state.Due);
                Assert.False(actions.HasFlag(Stop) && next.Output is not OutputState.Gone);
                Assert.False(state.Output is OutputState.Gone && (actions & (SendFin | ResetSocket | ReleaseSocket)) != None);
                if (seen.Add(next.ToString()))
                    waiting.Enqueue(next);
            }
        }

        Assert.Contains(seen, state => state.Contains("Gone") && state.Contains("Announced"));
    }
}
