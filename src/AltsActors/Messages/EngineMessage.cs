using Akka.Actor;
using Akka.Event;

namespace AltsActors;

/// <summary>A message between the engine's own actors. Any of them may race with a stop.</summary>
internal abstract record EngineMessage : INoSerializationVerificationNeeded, IDeadLetterSuppression;
