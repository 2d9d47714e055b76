using System.Net.Security;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>The two directions of an SslStream whose handshake is done. It allows one read beside one write.</summary>
internal static class TlsRecords
{
    /// <summary>Owns the stream, since a connection may still write after its input has ended.</summary>
    internal sealed class Sealer(SslStream tls, TlsWire wire) : RecordSealer
    {
        public override int MaxPayloadLength => TlsWire.MaxPayloadLength;

        /// <summary>Header, IV, MAC and padding of two records, in case the platform cuts a write.</summary>
        public override int MaxOverhead => 1024;

        public override int Seal(ReadOnlySpan<byte> payload, RecordSignal? signal, Span<byte> frame)
        {
            tls.Write(payload);
            var records = wire.TakeOutput();
            records.CopyTo(frame);
            return records.Length;
        }

        protected override void Dispose(bool disposing)
        {
            tls.Dispose();
            base.Dispose(disposing);
        }
    }

    internal sealed class Opener(SslStream tls, TlsWire wire) : RecordOpener
    {
        private bool _closed;

        public override int Measure(ReadOnlySpan<byte> start) => TlsWire.Measure(start);

        public override int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal)
        {
            signal = null;
            var type = (TlsWire.RecordType)frame[0];
            if (_closed)
                throw new AltsException(CloseCode.BadFrame, "The peer sent a TLS record after its close_notify.");

            // It would make the stream write while it reads.
            if (type is not (TlsWire.RecordType.Data or TlsWire.RecordType.Alert))
                throw new AltsException(CloseCode.BadFrame, "The peer tried to renegotiate TLS.");

            wire.Feed(frame);
            try
            {
                var length = tls.Read(payload);
                _closed = length == 0;
                return length;
            }
            catch (IOException error) when (error is not AltsException)
            {
                throw type == TlsWire.RecordType.Alert
                    ? new AltsException(CloseCode.ConnectionLost, $"The peer sent a TLS alert: {TlsHandshake.CauseOf(error)}")
                    : new AltsException(CloseCode.BadTag, "A TLS record failed authentication.");
            }
        }
    }
}
