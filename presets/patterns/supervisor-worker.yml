# supervisor-worker: One hat splits the work, several do it side by side, one joins it.
event_loop:
  starting_event: split.request # The first event. Its payload is the task.
  required_events: [review.approved] # The run cannot complete before a hat has published these.
  max_iterations: 40
  baseline: true # The check runs before the first step too, and later ones are held to it.

# hats runs these commands itself. {{ verify }} is --verify, event_loop.verify, or the project's own test command.
gates:
  piece.done: { run: "{{ verify }}", retries: 1 } # Run on the merged files, before a worker's changes land.
  LOOP_COMPLETE: { run: "{{ verify }}", retries: 1 }

hats:
  supervisor:
    name: "🧭 Supervisor"
    triggers: [split.request, review.rejected] # The topics that this hat takes.
    publishes: [piece.request, split.blocked] # A topic that no hat takes goes to the coordinator.
    permissions: read-only
    max_activations: 3 # The loop's bound. Past it, supervisor.exhausted is published.
    instructions: |
      You split work among agents that run side by side: the task, or what a review says is left of it.

      1. Find which files each part of the work touches.
      2. Cut it into a few pieces that touch different files.

      Publish one piece.request for each piece, with all that its worker must know. Publish split.blocked, with the
      reason, if the work cannot be done.

      Do not do the work yourself.

  worker:
    name: "🔨 Worker"
    triggers: [piece.request]
    publishes: [piece.done, piece.blocked]
    concurrency: 4 # Up to four events at once, each in a git worktree of its own.
    instructions: |
      You do one piece of the task: the one in your event. Other agents are doing the rest.

      1. Make the change, with tests, keeping to the piece's files.
      2. Run `{{ verify }}`, and fix what you broke.

      Publish piece.done with what you changed. If you cannot finish, undo your edits and publish piece.blocked with
      the piece and the reason.

      Do not touch another piece.

  reviewer:
    name: "🔍 Reviewer"
    triggers: [piece.done, piece.blocked]
    # No default: silence must never approve. LOOP_COMPLETE lets this hat end the run.
    publishes: [review.approved, review.rejected, LOOP_COMPLETE]
    permissions: read-only # It may have no shell, so {{ changes }} shows it the work.
    aggregate: { mode: wait_for_all } # Waits until no other hat has work, then takes all its events at once.
    instructions: |
      You decide whether the changes below, which several agents made, do the whole task.

      1. For each thing that the task asks for, find the code that does it and its test.
      2. Check that the pieces fit together.

      The changes may begin with what hats found when it ran the tests. If a line there says failed, send the work back
      with that line, unless the task called for that test change.

      Publish review.rejected with all that is wrong or missing. If nothing is, publish review.approved with a short
      account for the user, and end the run.

      Do not reject for taste.

      {{ changes }}
