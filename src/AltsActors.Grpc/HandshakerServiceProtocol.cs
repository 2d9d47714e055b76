using AltsActors.Grpc.Wire;
using AltsActors.Protocols;
using Grpc.Net.Client;

namespace AltsActors.Grpc;

/// <summary>
/// ALTS records keyed by a handshaker service (<c>grpc.gcp.HandshakerService</c>), which holds the identity and the trust.
/// Keys come back from the service unencrypted, so reach it only over a path that no one else can read.
/// </summary>
public sealed class HandshakerServiceProtocol : ConnectionProtocol, IDisposable
{
    private const int MaxResponseSize = 1 << 20;

    private readonly GrpcChannel _channel;
    private readonly HandshakerService.HandshakerServiceClient _client;

    // A pool for each role: inbound peers cannot starve outbound connections, and two ends in one process cannot deadlock.
    private readonly Lazy<HandshakeSlots> _clientSlots;
    private readonly Lazy<HandshakeSlots> _serverSlots;

    /// <summary>Prepares to use a service. Nothing is dialled until the first handshake.</summary>
    /// <param name="address"><c>host:port</c>, <c>http://host:port</c> or <c>unix:/path</c>. No proxy is ever used.</param>
    /// <exception cref="ArgumentException">The address has none of these forms.</exception>
    public HandshakerServiceProtocol(string address)
    {
        var endPoint = HandshakerAddress.Parse(address);
        Address = address;
        _channel = GrpcChannel.ForAddress(
            HandshakerAddress.UriOf(endPoint),
            new GrpcChannelOptions
            {
                HttpHandler = Dialer.CreateHandler((_, cancellationToken) => Dialer.ConnectAsync(endPoint, cancellationToken)),
                DisposeHttpClient = true,
                MaxReceiveMessageSize = MaxResponseSize,
            });
        _client = new(_channel);
        _clientSlots = new(() => new HandshakeSlots(MaxConcurrentHandshakes, StallLimit));
        _serverSlots = new(() => new HandshakeSlots(MaxConcurrentHandshakes, StallLimit));
    }

    /// <inheritdoc />
    public override string Name => "alts-handshaker-service";

    /// <inheritdoc />
    public override bool AuthenticatesPeer => true;

    /// <summary>The service's address, as it was given.</summary>
    public string Address { get; }

    /// <summary>
    /// The accounts that a client accepts for the server. Empty accepts any that the service does. They go to the service,
    /// and its result is checked against them too. With this library's service, one that ends in <c>*</c> is a prefix.
    /// </summary>
    public IReadOnlyList<string> TargetAccounts
    {
        get => TargetRules.Patterns;
        init => TargetRules = new NameRules(value);
    }

    /// <summary>Application protocols, most wanted first. The default is <c>grpc</c> alone.</summary>
    public IReadOnlyList<string> ApplicationProtocols { get; init => field = [.. value]; } = [AltsHttpHandler.GrpcProtocol];

    /// <summary>Record protocols, most wanted first. The default is <see cref="RecordProtocol.Aes128GcmRekey"/> alone.</summary>
    public IReadOnlyList<RecordProtocol> RecordProtocols { get; init => field = OfferChecks.RecordProtocols(value); } =
        [RecordProtocol.Aes128GcmRekey];

    /// <summary>
    /// The largest frame, from 1 KiB to 1 MiB. The smaller of the two ends' figures is used.
    /// The default is 80 KiB.
    /// </summary>
    public int MaxFrameSize { get; init => field = OfferChecks.FrameSize(value); } = AltsFrame.DefaultSize;

    /// <summary>
    /// The most calls open to the service in each role; 100 by default. Further handshakes wait. A client that has sent
    /// nothing holds no call, and a handshake that has waited a second for its peer gives way to one that needs its place.
    /// </summary>
    public int MaxConcurrentHandshakes { get; init => field = Require.Positive(value, nameof(MaxConcurrentHandshakes)); } = 100;

    /// <summary>
    /// How long the service may take over one answer. The default of 8 seconds is under the default deadline of a whole
    /// handshake, so that a stuck service is not mistaken for a stuck peer.
    /// </summary>
    public TimeSpan ResponseTimeout { get; init => field = Require.Deadline(value, nameof(ResponseTimeout)); } =
        TimeSpan.FromSeconds(8);

    internal TimeSpan StallLimit { get; init; } = TimeSpan.FromSeconds(1);

    internal NameRules TargetRules { get; private init; } = NameRules.None;

    /// <inheritdoc />
    public override Handshake CreateHandshake(HandshakeContext context)
    {
        ArgumentNullException.ThrowIfNull(context);
        var slots = context.Side == Side.Client ? _clientSlots : _serverSlots;
        return new ServiceHandshake(this, context, new HandshakerCall(_client, slots.Value, Address, ResponseTimeout));
    }

    /// <summary>Closes the channel to the service. Unfinished handshakes fail, and established connections live on.</summary>
    public void Dispose() => _channel.Dispose();
}
