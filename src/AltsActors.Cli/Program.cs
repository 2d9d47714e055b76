return await new System.CommandLine.RootCommand("The AltsActors tool.").Parse(args).InvokeAsync().ConfigureAwait(false);
