namespace AltsActors.Remote;

internal enum MigrationMode
{
    Off,
    AcceptAlts,
    PreferAlts,
}
