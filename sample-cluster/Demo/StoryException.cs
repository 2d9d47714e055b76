namespace SampleCluster.Demo;

/// <summary>Something that the story was about to tell did not happen.</summary>
internal sealed class StoryException(string message) : Exception(message);
