using System.Globalization;
using System.Security.Cryptography;
using AltsActors.Grpc;
using AltsActors.Grpc.Wire;
using AltsActors.Protocols;
using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.AspNetCore;

/// <summary>The embedded handshake, run for a caller of the service: requests in, responses out.</summary>
internal sealed class DelegatedHandshake(AltsCredentials credentials, bool requiresHybrid) : IDisposable
{
    private static readonly RecordProtocol[] Known =
        [RecordProtocol.Aes128GcmRekey, RecordProtocol.Aes128Gcm, RecordProtocol.IntegrityOnly];

    private EmbeddedHandshake? _embedded;
    private Offers _offers = new();
    private byte[] _key = [];

    public Agreement? Agreement { get; private set; }

    public CloseReason? Failure { get; private set; }

    public HandshakerResp Answer(HandshakerReq request)
    {
        HandshakeProgress progress;
        try
        {
            var input = Accept(request);
            progress = _embedded!.Advance(input.Span);
        }
        catch (AltsException error)
        {
            return Fail(error.Reason);
        }

        // gRPC C++ fails on a response without a status, so success has an empty one.
        var response = progress.Failure is { } failure ? Fail(failure) : new HandshakerResp { Status = new() };
        response.OutFrames = UnsafeByteOperations.UnsafeWrap(progress.Output);
        response.BytesConsumed = (uint)progress.Consumed;
        Agreement = progress.Accepted?.Agreement;
        response.Result = progress.Accepted is { } accepted ? Describe(accepted) : null;
        return response;
    }

    public HandshakerResp Fail(CloseReason reason)
    {
        Failure = reason;
        return new HandshakerResp { Status = HandshakerStatuses.FromReason(reason) };
    }

    public void Dispose()
    {
        CryptographicOperations.ZeroMemory(_key);
        _embedded?.Dispose();
    }

    /// <summary>gRPC's libraries give the channel's authority, port included.</summary>
    internal static string? HostOf(string targetName) => targetName switch
    {
        "" => null,
        ['[', ..] when targetName.IndexOf(']') is > 0 and var end => targetName[1..end],
        _ when targetName.Split(':') is [var host, _] => host,
        _ => targetName,
    };

    private static AltsException BadRequest(string detail) =>
        new(new CloseReason(CloseCode.HandshakerFailed, detail).WithRemedy("Correct the caller's ALTS settings."));

    private static NameRules ReadAccounts(IEnumerable<Identity> identities)
    {
        try
        {
            return new NameRules(identities.Select(identity => identity.HasHostname
                ? throw BadRequest($"The identity {PeerText.Quote(identity.Hostname)} is a hostname, not an account.")
                : identity.ServiceAccount));
        }
        catch (ArgumentException error)
        {
            throw BadRequest(error.Message);
        }
    }

    /// <summary>Returns the peer's bytes in a request, and starts the handshake if it is the first.</summary>
    private ByteString Accept(HandshakerReq request)
    {
        switch (request)
        {
            case { Next: { } next } when _embedded is not null:
                return next.InBytes;

            case { ClientStart: { } client } when _embedded is null:
                if (client.HandshakeSecurityProtocol != HandshakeProtocol.Alts)
                    throw BadRequest($"client_start asks for the protocol {client.HandshakeSecurityProtocol}, not ALTS.");
                CheckOwnIdentity(client.LocalIdentity is { IdentityOneofCase: not 0 } local ? [local] : []);
                Offer(client.RecordProtocols, client.ApplicationProtocols, client.RpcVersions, client.MaxFrameSize);
                var context = new HandshakeContext(Side.Client) { TargetHost = HostOf(client.TargetName) };
                _embedded = Start(context, ReadAccounts(client.TargetIdentities));
                return ByteString.Empty;

            case { ServerStart: { } server } when _embedded is null:
                if (!server.HandshakeParameters.TryGetValue((int)HandshakeProtocol.Alts, out var parameters))
                    throw BadRequest("server_start has no handshake parameters for ALTS.");
                CheckOwnIdentity(parameters.LocalIdentities);
                Offer(parameters.RecordProtocols, server.ApplicationProtocols, server.RpcVersions, server.MaxFrameSize);
                _embedded = Start(new HandshakeContext(Side.Server), NameRules.None);
                return server.InBytes;

            default:
                throw BadRequest("A call is one client_start or server_start, and then only next requests.");
        }
    }

    private EmbeddedHandshake Start(HandshakeContext context, NameRules expectedServers) =>
        new(new LocalEnd(context, credentials, _offers) { ExpectedServers = expectedServers, RequiresHybrid = requiresHybrid });

    private void CheckOwnIdentity(IEnumerable<Identity> wanted)
    {
        var (accounts, own) = (ReadAccounts(wanted), credentials.Identity.Name);
        if (!accounts.IsEmpty && accounts.Match(own) is null)
            throw BadRequest($"The caller asks to be {PeerText.List(accounts.Patterns)}, but this is {PeerText.Quote(own)}.");
    }

    // Control messages are never offered: the caller runs the records, and gRPC's libraries would not understand them.
    private void Offer(IList<string> records, IList<string> applications, RpcProtocolVersions? versions, uint maxFrameSize)
    {
        const int MaxOffersSize = 4096;
        _offers = new Offers
        {
            RecordProtocols = { records.Where(name => Array.Exists(Known, known => known.Name == name)) },
            ApplicationProtocols = { applications },
            MaxFrameSize = maxFrameSize,
        };
        (versions?.ToRange() ?? RpcVersionRange.Default).WriteTo(_offers);
        if (_offers.RecordProtocols.Count == 0)
            throw BadRequest($"The service knows none of the record protocols {PeerText.List(records)}.");
        if (_offers.CalculateSize() > MaxOffersSize)
            throw BadRequest($"The lists of protocols take more than {MaxOffersSize} bytes.");
    }

    private HandshakerResult Describe(AcceptedHandshake accepted)
    {
        var agreed = accepted.Agreement;
        _key = new byte[Known.First(known => known.Name == agreed.Choices.RecordProtocol).KeyLength];
        accepted.ExportKey(_key);
        var peer = agreed.Peer.Info;
        return new HandshakerResult
        {
            // A peer that lists no application protocols takes any, and gRPC C++ refuses a result without one.
            ApplicationProtocol = agreed.Choices.ApplicationProtocol is { Length: > 0 } chosen
                ? chosen
                : _offers.ApplicationProtocols.FirstOrDefault(""),
            RecordProtocol = agreed.Choices.RecordProtocol,
            KeyData = UnsafeByteOperations.UnsafeWrap(_key),
            PeerIdentity = new()
            {
                ServiceAccount = peer.Name,
                Attributes =
                {
                    ["certificate_sha256"] = peer.Fingerprint,
                    ["certificate_serial"] = peer.SerialNumber,
                    ["certificate_not_after"] = peer.NotAfter.UtcDateTime.ToString("s", CultureInfo.InvariantCulture) + "Z",
                    [KeyExchange.Attribute] = agreed.KeyExchange,
                },
            },
            LocalIdentity = new() { ServiceAccount = agreed.LocalIdentity.Name },
            PeerRpcVersions = RpcVersionRange.Of(agreed.PeerOffers).ToMessage(),
            MaxFrameSize = agreed.PeerOffers.MaxFrameSize,
        };
    }
}
