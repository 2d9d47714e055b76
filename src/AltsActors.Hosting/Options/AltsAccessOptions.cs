namespace AltsActors.Hosting;

/// <summary>What a trusted peer may do. With nothing set, every one is a member.</summary>
public sealed class AltsAccessOptions
{
    /// <summary>Names, each exact or a prefix ending in <c>*</c>, with full power. A name in neither list is refused.</summary>
    public string[]? Members { get; set; }

    /// <summary>Names that get only what a rule grants. A client's actor system needs another name than this node's.</summary>
    public AltsClientRule[]? Clients { get; set; }

    /// <summary>True to refuse nothing, and report what the rules would refuse.</summary>
    public bool? ReportOnly { get; set; }
}

/// <summary>Lets some clients reach each of the paths with each of the serializers.</summary>
public sealed class AltsClientRule
{
    /// <summary>Names, each exact or a prefix ending in <c>*</c>.</summary>
    public string[]? Names { get; set; }

    /// <summary>Actor paths such as <c>/user/api</c>. <c>*</c> is any one child, and a final <c>**</c> any descendant.</summary>
    public string[]? Paths { get; set; }

    /// <summary>Names from <c>akka.actor.serializers</c>, such as <c>primitive</c>.</summary>
    public string[]? Serializers { get; set; }
}
