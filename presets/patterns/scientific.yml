# scientific: Observe, guess and test until a guess holds, and only then act.
event_loop:
  starting_event: observe.request # The first event. Its payload is the task.
  required_events: [cause.found, fix.done] # The run cannot complete before a hat has published these.
  max_iterations: 24
  baseline: true # The check runs before the first step too, and later ones are held to it.

# hats runs these commands itself. {{ verify }} is --verify, event_loop.verify, or the project's own test command.
gates:
  fix.done: { run: "{{ verify }}", retries: 1 } # If it fails, the fixer runs again with its output.
  LOOP_COMPLETE: { run: "{{ verify }}", retries: 1 }

hats:
  observer:
    name: "👀 Observer"
    triggers: [observe.request] # The topics that this hat takes.
    publishes: [symptom.found, symptom.missing] # A topic that no hat takes goes to the coordinator.
    instructions: |
      You reproduce the problem that the task describes.

      1. Make it happen, in the smallest case that you can.
      2. Write in the scratchpad what you ran, what you expected and what you saw.

      Publish symptom.found with those facts, or symptom.missing with what you tried.

      Do not guess at the cause.

  theorist:
    name: "💡 Theorist"
    triggers: [symptom.found, cause.missing]
    publishes: [hypothesis.ready]
    permissions: read-only
    max_activations: 4 # The loop's bound. Past it, theorist.exhausted is published.
    instructions: |
      You propose the cause of a problem.

      1. Read the observations, and the experiments so far, in the scratchpad.
      2. Choose the likeliest cause that explains them all.

      Publish hypothesis.ready with that cause, and an experiment that could disprove it.

      Do not propose what has been ruled out.

  experimenter:
    name: "🧪 Experimenter"
    triggers: [hypothesis.ready]
    publishes: [cause.found, cause.missing]
    default_publishes: cause.missing # Published if the hat publishes nothing. Silence proves no cause.
    instructions: |
      You try to disprove the hypothesis in your event.

      1. Run its experiment, then undo any edit that it needed.
      2. Add what you ran and saw to the scratchpad.

      Publish cause.found with the evidence if it held, or else cause.missing with what you saw.

      Do not fix the problem.

  fixer:
    name: "🔧 Fixer"
    triggers: [cause.found]
    publishes: [fix.done, fix.blocked, LOOP_COMPLETE] # LOOP_COMPLETE lets this hat end the run.
    instructions: |
      You remove the cause that your event gives.

      1. Add a test that fails because of it, then make the smallest change that passes.
      2. Run `{{ verify }}`.

      Publish fix.done with the cause and the change, and end the run. Publish fix.blocked, with what you saw, if the
      problem stays.

      Do not hide the symptom.
