using System.Security.Cryptography;
using AltsActors.Protocols;
using BenchmarkDotNet.Attributes;

namespace AltsActors.Benchmarks;

/// <summary>
/// Whole frames beside the bare cipher. Opening is measured with its sealing, since a counter opens each frame only once.
/// </summary>
public class RecordBenchmarks : IDisposable
{
    private readonly AesGcm _cipher = new(RandomNumberGenerator.GetBytes(16), 16);
    private readonly byte[] _nonce = new byte[12];
    private readonly Session _client;
    private readonly Session _server;
    private byte[] _payload = [];
    private byte[] _frame = [];

    public RecordBenchmarks()
    {
        var key = RandomNumberGenerator.GetBytes(RecordProtocol.Aes128GcmRekey.KeyLength);
        _client = RecordProtocol.Aes128GcmRekey.CreateSession(Side.Client, key, new PeerContext());
        _server = RecordProtocol.Aes128GcmRekey.CreateSession(Side.Server, key, new PeerContext());
    }

    [Params(100, 16 * 1024, 64 * 1024)]
    public int Size { get; set; }

    [GlobalSetup]
    public void Setup() => (_payload, _frame) = (new byte[Size], new byte[Size + _client.Sealer.MaxOverhead]);

    [Benchmark]
    public void BareSeal() => _cipher.Encrypt(_nonce, _payload, _frame.AsSpan(8, Size), _frame.AsSpan(8 + Size, 16));

    [Benchmark]
    public void Seal() => _client.Sealer.Seal(_payload, null, _frame);

    [Benchmark]
    public void BareSealAndOpen()
    {
        BareSeal();
        _cipher.Decrypt(_nonce, _frame.AsSpan(8, Size), _frame.AsSpan(8 + Size, 16), _payload);
    }

    [Benchmark]
    public void SealAndOpen()
    {
        Seal();
        _server.Opener.Open(_frame.AsSpan(0, _server.Opener.Measure(_frame)), _payload, out _);
    }

    public void Dispose()
    {
        _cipher.Dispose();
        _client.Dispose();
        _server.Dispose();
        GC.SuppressFinalize(this);
    }
}
