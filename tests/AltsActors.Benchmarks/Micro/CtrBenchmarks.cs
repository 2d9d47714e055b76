using System.Security.Cryptography;
using AltsActors.MtProto;
using BenchmarkDotNet.Attributes;

namespace AltsActors.Benchmarks;

/// <summary>MTProto's AES-256-CTR beside the AES-ECB that it is built on, on 64 KiB.</summary>
public class CtrBenchmarks : IDisposable
{
    public const int Size = 64 * 1024;

    private readonly byte[] _data = new byte[Size];
    private readonly byte[] _output = new byte[Size];
    private readonly Aes _aes = Aes.Create();
    private readonly AesCtr _ctr = new(RandomNumberGenerator.GetBytes(32), RandomNumberGenerator.GetBytes(16));

    [Benchmark]
    public void Ecb() => _aes.EncryptEcb(_data, _output, PaddingMode.None);

    [Benchmark]
    public void Ctr() => _ctr.Apply(_data);

    public void Dispose()
    {
        _aes.Dispose();
        _ctr.Dispose();
        GC.SuppressFinalize(this);
    }
}
