namespace AltsActors.Protocols;

/// <summary>What messages call each setting: its HOCON key, unless the tool substitutes its flag.</summary>
internal sealed class SettingNames
{
    private readonly Dictionary<Setting, string> _substitutes = [];

    public string this[Setting setting]
    {
        get => _substitutes.GetValueOrDefault(setting, setting.Key);
        set => _substitutes[setting] = value;
    }
}
