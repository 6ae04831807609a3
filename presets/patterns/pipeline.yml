# pipeline: Stages in a row, each working on what the last hands it.
event_loop:
  starting_event: gather.request # The first event. Its payload is the task.
  required_events: [report.complete] # The run cannot complete before a hat has published these.
  max_iterations: 10

cli:
  permissions: read-only # Or edit, here or on one hat.

hats:
  gatherer:
    name: "🔎 Gatherer"
    triggers: [gather.request] # The topics that this hat takes.
    publishes: [facts.found, facts.missing] # A topic that no hat takes goes to the coordinator.
    instructions: |
      You gather the facts that the task needs. The next agent sees only the task and your event.

      1. Find the files that bear on the task, and read them.
      2. Note each fact with its file:line.

      Publish facts.found with those notes, or facts.missing with where you looked.

      Do not draw conclusions.

  analyst:
    name: "🧠 Analyst"
    triggers: [facts.found]
    publishes: [analysis.complete]
    default_publishes: analysis.complete # Published, with the hat's last message, if it publishes nothing.
    instructions: |
      You work out what the facts in your event mean for the task.

      1. Check each fact that you rely on against its source.
      2. Draw the conclusions that they support, the most important first.

      Publish analysis.complete with each conclusion and its evidence.

      Do not go beyond the evidence.

  reporter:
    name: "📝 Reporter"
    triggers: [analysis.complete]
    publishes: [report.complete, LOOP_COMPLETE] # LOOP_COMPLETE lets this hat end the run.
    instructions: |
      You write the answer that the user will read.

      1. Put the answer first, then the evidence.
      2. Say what is still unknown.

      Publish report.complete with the whole report as its payload, and end the run.

      Do not add claims that the analysis does not make.
