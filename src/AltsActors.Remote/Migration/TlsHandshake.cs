using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Runs an SslStream's handshake in steps, so that it has the deadline, limits and workers of any other.</summary>
internal sealed class TlsHandshake : Handshake
{
    /// <summary>The newest that DotNetty speaks. Its 1.0 and 1.1 are left out.</summary>
    [SuppressMessage("Security", "CA5398", Justification = "TLS 1.3 would add messages after the handshake, and no peer.")]
    private const SslProtocols Version = SslProtocols.Tls12;

    private readonly TlsWire _wire = new();
    private readonly FrameAssembler _records = new(TlsWire.Measure, ArrayPool<byte>.Shared);
    private readonly SslStream _tls;
    private readonly HandshakeContext _context;
    private readonly TlsPolicy _policy;
    private readonly string _peer;
    private Task? _running;
    private CloseReason? _refusal;
    private bool _heardTls;
    private bool _handedOver;

    /// <param name="context">A client's has the host to validate.</param>
    /// <param name="policy">What to present, and whom to accept.</param>
    /// <param name="peer">What a validation callback is told of the peer.</param>
    public TlsHandshake(HandshakeContext context, TlsPolicy policy, string peer) =>
        (_tls, _context, _policy, _peer) = (new SslStream(_wire), context, policy, peer);

    /// <summary>The remedy when a server answers with something else.</summary>
    public string NotTlsRemedy { get; init; } = "";

    public static string CauseOf(Exception error) => PeerText.Escape(error.GetBaseException().Message.TrimEnd('.')) + ".";

    public override async ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
    {
        // Record by record, so that what follows the last one is left over, and not lost in the stream's buffer.
        var running = _running ??= _context.Side == Side.Client ? Dial() : Accept();
        do
        {
            await Task.WhenAny(running, _wire.Starved).WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        while (!running.IsCompleted && TryFeed(ref input));

        var output = _wire.TakeOutput().ToArray();
        if (!running.IsCompleted)
            return HandshakeStep.Continue(output);

        // The output goes out all the same, as DotNetty's does: a DotNetty client whose handshake is cut short shuts down.
        if (!running.IsCompletedSuccessfully)
            return HandshakeStep.Fail(_refusal ?? Failure(running.Exception ?? (Exception)new TaskCanceledException()), output);

        // DotNetty notes its success a moment late, and a close before that counts as a failure. Its first data comes after.
        if (_context.Side == Side.Server && input.IsEmpty)
            return HandshakeStep.Continue(output);

        var peer = new PeerContext
        {
            RecordProtocol = TlsProtocol.Label,
            SecurityLevel = SecurityLevel.IntegrityAndPrivacy,
            Certificate = Describe(_tls.RemoteCertificate),
        };
        _handedOver = true;
        return HandshakeStep.Complete(
            new Session(peer, new TlsRecords.Sealer(_tls, _wire), new TlsRecords.Opener(_tls, _wire), input.Span), output);
    }

    protected override void Dispose(bool disposing)
    {
        _records.Dispose();
        if (!_handedOver)
        {
            _wire.Dispose();
            _tls.Dispose();
        }

        base.Dispose(disposing);
    }

    private static CloseReason Failure(Exception error) =>
        new(CloseCode.BadHandshake, $"The TLS handshake failed: {CauseOf(error)}")
        {
            Remedy = "Read the peer's log. It must speak TLS 1.2, and accept this node's certificate.",
        };

    private static CertificateInfo? Describe(X509Certificate? certificate)
    {
        try
        {
            using var copy = certificate is null ? null : new X509Certificate2(certificate);
            return copy is null ? null : new CertificateInfo(copy);
        }
        catch (CryptographicException)
        {
            // TLS has accepted it, and only the log would have shown it.
            return null;
        }
    }

    private Task Dial()
    {
        var certificate = _policy.IsMutual ? _policy.GetCertificate() : null;
        return _tls.AuthenticateAsClientAsync(new SslClientAuthenticationOptions
        {
            TargetHost = _context.TargetHost,
            EnabledSslProtocols = Version,
            AllowRenegotiation = false,
            AllowTlsResume = false,
            CertificateRevocationCheckMode = X509RevocationMode.NoCheck,
            RemoteCertificateValidationCallback = Validate,

            // Without the callback, .NET would withhold a certificate whose issuer the server does not name.
            LocalCertificateSelectionCallback = certificate is null ? null : (_, _, _, _, _) => certificate,
        });
    }

    private Task Accept() => _tls.AuthenticateAsServerAsync(new SslServerAuthenticationOptions
    {
        ServerCertificate = _policy.GetCertificate(),
        ClientCertificateRequired = _policy.IsMutual,
        EnabledSslProtocols = Version,
        AllowRenegotiation = false,
        AllowTlsResume = false,
        CertificateRevocationCheckMode = X509RevocationMode.NoCheck,
        RemoteCertificateValidationCallback = _policy.IsMutual ? Validate : null,
    });

    private bool Validate(object sender, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        var shown = certificate is null ? null : certificate as X509Certificate2 ?? new X509Certificate2(certificate);
        return (_refusal = _policy.Check(shown, chain, _peer, errors)) is null;
    }

    private bool TryFeed(ref ReadOnlyMemory<byte> input)
    {
        var rest = input.Span;
        try
        {
            if (!_records.TryTake(ref rest, out var record))
                return false;

            (_heardTls, input) = (true, input[^rest.Length..]);
            _wire.Feed(record);
            return true;
        }
        catch (AltsException) when (!_heardTls && _context.Side == Side.Client)
        {
            throw new AltsException(
                new CloseReason(CloseCode.WrongProtocol, "The peer did not take up TLS.") { Remedy = NotTlsRemedy });
        }
    }
}
