namespace AltsActors.Remote;

/// <summary>An actor reference provider that has the direct path.</summary>
internal interface IDirectPathProvider
{
    DirectTransport DirectPath { get; }
}
