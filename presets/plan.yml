# supervisor-worker: Carry out the tasks of --plan FILE, side by side where they allow it.
event_loop:
  starting_event: task.request
  required_events: [review.approved]
  max_iterations: 100
  baseline: true

gates:
  task.done: { run: "{{ verify }}", retries: 1 }
  LOOP_COMPLETE: { run: "{{ verify }}", retries: 1 }

hats:
  builder:
    name: "🔨 Builder"
    triggers: [task.request, review.rejected]
    # No default: task.done ticks the task's boxes, and silence must not.
    publishes: [task.done, task.blocked]
    concurrency: 4
    instructions: |
      You carry out one part of a plan: the task in your event, or the points of a review. Other agents may be doing
      other parts at the same time, and your changes will be merged with theirs.

      1. Read the plan for context, and the code that your part touches.
      2. Do every open item of your part, with tests, in the style of the code around it.
      3. Run `{{ verify }}`, and fix what you broke.

      Publish task.done, with the part's title and what you changed, only if every item is done. Otherwise undo your
      edits, since they would be merged too, and publish task.blocked with the title, the reason and what you tried.

      Do not edit the plan: its boxes are ticked for you. Do not start another part, leave stubs, or weaken a test to
      get a pass.

  reviewer:
    name: "🔍 Reviewer"
    triggers: [task.done]
    publishes: [review.approved, review.rejected, review.blocked, LOOP_COMPLETE]
    permissions: read-only
    aggregate: { mode: wait_for_all }
    max_activations: 5
    instructions: |
      You decide whether the plan has been carried out. The project's checks pass on the changes below; a ticked box
      and a builder's report are only claims.

      1. Read the plan. If a task still has open boxes and the code does not do it, its builder gave up: publish
         review.blocked, naming it, and stop.
      2. For each item, find the code that does it and the test that would fail without it.
      3. Check that parts built apart fit together, and look for a pass that was not earned: a test weakened, a stub.

      The changes may begin with what hats found when it ran the tests. If a line there says failed, send the work back
      with that line, unless the plan called for that test change.

      Publish one review.rejected with all that must change, each point with its file:line, what goes wrong and the fix.
      If nothing must, publish review.approved with a short account of the change for the user, listing
      what was assumed where the task was silent, and end the run.

      Do not reject for taste, or ask for more than the plan does.

      {{ changes }}
