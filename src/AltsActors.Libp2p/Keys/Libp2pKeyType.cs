namespace AltsActors.Libp2p;

/// <summary>The kinds of identity key, with the numbers that libp2p gives them.</summary>
public enum Libp2pKeyType
{
    /// <summary>RSA of 2048 to 8192 bits.</summary>
    Rsa = 0,

    /// <summary>Ed25519, which every libp2p implementation supports.</summary>
    Ed25519 = 1,

    /// <summary>ECDSA on secp256k1.</summary>
    Secp256k1 = 2,

    /// <summary>ECDSA on P-256, P-384 or P-521.</summary>
    Ecdsa = 3,
}
