using Microsoft.Extensions.Hosting;
using SampleCluster;
using SampleCluster.Demo;

switch (args)
{
    case []:
        return await Story.RunAsync();
    case ["node", .. var settings]:
        await Node.CreateBuilder(settings).Build().RunAsync();
        return Environment.ExitCode;
    case [NodeControl.Verb, .. var settings]:
        await NodeControl.ServeAsync(Node.CreateBuilder(settings));
        return 0;
    default:
        Console.Error.WriteLine("Give no arguments to run the demonstration, or `node [--Alts:Port=4053 ...]` to run one node.");
        return 2;
}
