using Akka.Actor;
using Akka.Cluster.Hosting;
using Akka.Hosting;
using AltsActors.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace SampleCluster;

/// <summary>One node of the cluster. Copy this file and appsettings.json.</summary>
internal static class Node
{
    public static HostApplicationBuilder CreateBuilder(string[] args)
    {
        var builder = new HostApplicationBuilder(new HostApplicationBuilderSettings
        {
            Args = args,
            ContentRootPath = AppContext.BaseDirectory,
        });
        var settings = builder.Configuration;

        builder.Services.AddHealthChecks();
        builder.Services.AddAkka("sample", akka => akka
            .ConfigureLoggers(loggers => loggers.ClearLoggers().AddLoggerFactory())
            .AddHocon(settings.GetSection("akka"), HoconAddMode.Prepend)
            .WithAltsRemoting(settings.GetSection("Alts"))
            .WithAltsHealthChecks()
            .WithClustering(settings.GetSection("Cluster").Get<ClusterOptions>())
            .WithActors((system, _) => system.ActorOf(Props.Create<Greeter>(), Greeter.Name))
            .WithShardRegion<Counter>("counters", id => Props.Create<Counter>(id), Counter.Extractor, new ShardOptions()));
        return builder;
    }
}
