# critic-actor: One hat does the work, and another sends it back until it is right.
event_loop:
  starting_event: work.request # The first event. Its payload is the task.
  required_events: [review.approved] # The run cannot complete before a hat has published these.
  max_iterations: 20
  baseline: true # The check runs before the first step too, and later ones are held to it.

# hats runs these commands itself. {{ verify }} is --verify, event_loop.verify, or the project's own test command.
gates:
  work.done: { run: "{{ verify }}", retries: 1 } # If it fails, the actor runs again with its output.
  LOOP_COMPLETE: { run: "{{ verify }}", retries: 1 }

hats:
  actor:
    name: "🔨 Actor"
    triggers: [work.request, review.rejected] # The topics that this hat takes.
    publishes: [work.done, work.blocked] # A topic that no hat takes goes to the coordinator.
    default_publishes: work.done # Published, with the hat's last message, if it publishes nothing.
    max_activations: 5 # The loop's bound. Past it, actor.exhausted is published.
    instructions: |
      You do the task. Your event asks for it, or is a review to answer.

      1. Make the change, with tests.
      2. Run `{{ verify }}`, and fix what fails.

      Publish work.done with what you changed, or work.blocked with what you tried.

      Do not weaken a test to get a pass.

  critic:
    name: "🔍 Critic"
    triggers: [work.done]
    # No default: silence must never approve. LOOP_COMPLETE lets this hat end the run.
    publishes: [review.approved, review.rejected, LOOP_COMPLETE]
    permissions: read-only # It may have no shell, so {{ changes }} shows it the work.
    instructions: |
      You decide whether the changes below do the task.

      1. For each thing that the task asks for, find the code that does it and its test.
      2. Look for wrong results and unhandled failures.

      The changes may begin with what hats found when it ran the tests. If a line there says failed, send the work back
      with that line, unless the task called for that test change.

      Publish review.rejected with all that must change, by file:line. If nothing must, publish review.approved with a
      short account for the user, and end the run.

      Do not reject for taste.

      {{ changes }}
