using System.Reflection;
using Akka.Actor.Setup;
using Akka.Hosting;
using AltsActors.Remote;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace AltsActors.Hosting;

/// <summary>All that this package assumes of Akka.Hosting's inner workings. StartTests holds each.</summary>
internal static class AkkaHostingInternals
{
    public static T? FindSetup<T>(this AkkaConfigurationBuilder builder)
        where T : Setup => builder.Setups.OfType<T>().LastOrDefault();

    /// <summary>Null outside a host. The builder keeps the application's services to itself.</summary>
    public static string? ContentRoot(this AkkaConfigurationBuilder builder) =>
        (typeof(AkkaConfigurationBuilder).GetField("ServiceCollection", BindingFlags.Instance | BindingFlags.NonPublic)
            ?.GetValue(builder) as IServiceCollection)
        ?.Where(service => !service.IsKeyedService)
        .Select(service => service.ImplementationInstance)
        .OfType<IHostEnvironment>()
        .LastOrDefault()
        ?.ContentRootPath;

    /// <summary>
    /// Runs once all configuration is in and earlier hosted services have started, just before the actor system is created.
    /// Akka.Hosting has no hook there, but that is when it asks each extension for its name.
    /// </summary>
    public static void BeforeStart(this AkkaConfigurationBuilder builder, Action action) =>
        builder.WithExtensions(new ExtensionWithHook(action));

    private sealed class ExtensionWithHook(Action action) : TypeDelegator(typeof(AltsRemoting.Id))
    {
        public override string? AssemblyQualifiedName
        {
            get
            {
                action();
                return base.AssemblyQualifiedName;
            }
        }
    }
}
