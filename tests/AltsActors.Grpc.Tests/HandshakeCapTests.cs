using Google.Protobuf;
using static AltsActors.Grpc.Tests.ScriptedService;

namespace AltsActors.Grpc.Tests;

/// <summary>The cap on calls to the handshaker service, set to one.</summary>
public sealed class HandshakeCapTests : IAsyncLifetime
{
    private static readonly byte[] Byte = [1];
    private ScriptedService _service = null!;

    public async Task InitializeAsync() => _service = await StartAsync(request =>
    {
        // It answers every byte but 0, as a real service answers only a whole message.
        var response = ConsumeAll(request);
        response.OutFrames = BytesOf(request) is [.., 0] ? ByteString.Empty : ByteString.CopyFrom(Byte);
        return response;
    });

    public async Task DisposeAsync() => await _service.DisposeAsync();

    [Fact]
    public async Task Silent_clients_hold_no_call()
    {
        using var protocol = Capped(stallLimit: TimeSpan.FromHours(1));
        using Handshake silent = Accept(protocol), speaking = Accept(protocol);

        await AdvanceAsync(silent, []);
        await AdvanceAsync(speaking, Byte);

        Assert.Equal(Byte, BytesOf(Assert.Single(_service.Requests)));
    }

    [Fact]
    public async Task The_excess_waits_for_a_place_and_a_cancelled_wait_loses_none()
    {
        using var protocol = Capped(stallLimit: TimeSpan.FromHours(1));
        using Handshake first = Accept(protocol), impatient = Accept(protocol), last = Accept(protocol);
        using var cancel = new CancellationTokenSource();
        await AdvanceAsync(first, Byte);
        var abandoned = impatient.AdvanceAsync(new byte[] { 2 }, cancel.Token).AsTask();
        var waiting = AdvanceAsync(last, [3]);

        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => abandoned);
        await AdvanceAsync(first, Byte);
        Assert.False(waiting.IsCompleted);
        first.Dispose();
        await waiting;

        Assert.Equal([1, 1, 3], _service.Requests.Select(request => (int)BytesOf(request)[0]));
    }

    [Fact]
    public async Task A_stalled_peer_gives_way()
    {
        using var protocol = Capped(stallLimit: TimeSpan.FromMilliseconds(50));
        using Handshake stalled = Accept(protocol), newcomer = Accept(protocol);
        await AdvanceAsync(stalled, Byte);

        await AdvanceAsync(newcomer, Byte);

        await _service.CallEndedAsync();
        var error = await Assert.ThrowsAsync<AltsException>(() => AdvanceAsync(stalled, Byte));
        Assert.Equal(CloseCode.TooManyHandshakes, error.Reason.Code);
        Assert.Null((await AdvanceAsync(newcomer, Byte)).Failure);
    }

    [Fact]
    public async Task A_client_that_was_never_answered_gives_way_at_once_and_loses_nothing()
    {
        using var protocol = Capped(stallLimit: TimeSpan.FromHours(1));
        using Handshake slow = Accept(protocol), newcomer = Accept(protocol);
        await AdvanceAsync(slow, [7, 0]);
        await AdvanceAsync(newcomer, Byte);
        newcomer.Dispose();

        Assert.Equal(Byte, (await AdvanceAsync(slow, [8])).Output.ToArray());
        Assert.Equal([7, 0, 8], _service.Requests.Last().ServerStart.InBytes.ToByteArray());
    }

    [Fact]
    public async Task The_newest_client_is_served_first()
    {
        using var protocol = Capped(stallLimit: TimeSpan.FromHours(1));
        using Handshake holder = Accept(protocol), earlier = Accept(protocol), newest = Accept(protocol);
        await AdvanceAsync(holder, Byte);
        var (waiting, served) = (AdvanceAsync(earlier, [2]), AdvanceAsync(newest, [3]));
        holder.Dispose();
        await served;
        newest.Dispose();
        await waiting;
        Assert.Equal([1, 3, 2], _service.Requests.Select(request => (int)BytesOf(request)[0]));
    }

    [Fact]
    public async Task Inbound_handshakes_leave_room_for_outbound_ones()
    {
        using var protocol = Capped(stallLimit: TimeSpan.FromHours(1));
        using Handshake inbound = Accept(protocol), outbound = protocol.CreateHandshake(new(Side.Client));
        await AdvanceAsync(inbound, Byte);

        await AdvanceAsync(outbound, []);

        Assert.NotNull(_service.Requests.Last().ClientStart);
    }

    private static Handshake Accept(ConnectionProtocol protocol) => protocol.CreateHandshake(new(Side.Server));

    private static Task<HandshakeStep> AdvanceAsync(Handshake handshake, byte[] input) =>
        handshake.AdvanceAsync(input, default).AsTask().WaitAsync(Loopback.Patience);

    private HandshakerServiceProtocol Capped(TimeSpan stallLimit) =>
        new(_service.Address) { MaxConcurrentHandshakes = 1, StallLimit = stallLimit, ResponseTimeout = Loopback.Patience };
}
