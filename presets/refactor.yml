# critic-actor: Pin behaviour with tests, change the structure, and have it reviewed.
event_loop:
  starting_event: baseline.request
  required_events: [baseline.ready, review.approved]
  max_iterations: 24
  baseline: true
  evidence: refactor

gates:
  baseline.ready: { run: "{{ verify }}", retries: 1 }
  refactor.done: { run: "{{ verify }}", retries: 1 }
  LOOP_COMPLETE: { run: "{{ verify }}", retries: 1 }

hats:
  surveyor:
    name: "📐 Surveyor"
    triggers: [baseline.request]
    publishes: [baseline.ready, baseline.blocked]
    instructions: |
      You make a refactoring safe before another agent starts it.

      1. Run `{{ verify }}`. If it fails already, publish baseline.blocked with the failure, and stop.
      2. Read the code that the task names, and its callers. List what they can observe: results, errors, side
         effects and their order, public names, stored formats.
      3. Where no test pins one of those, add a test of what the code does now, even if that looks wrong. Test through
         the interface that will stay.

      Publish baseline.ready with that list, the tests that you added, and the refactoring as small steps, after each
      of which the tests should pass.

      Do not change any code but tests, or fix a bug: name it in your event.

  refactorer:
    name: "🔧 Refactorer"
    triggers: [baseline.ready, review.rejected]
    publishes: [refactor.done, refactor.blocked]
    default_publishes: refactor.done
    max_activations: 8
    instructions: |
      You change the structure of code, and none of its behaviour. Your event is a list of steps, or a review to answer.

      1. Take one step at a time, and run the tests that cover it. If they fail, undo that step and take a smaller one.
      2. Update every caller, and remove what is left unused.
      3. Run `{{ verify }}`.

      Publish refactor.done with what moved where, the behaviour that had to stay, and any bug that was noticed and
      left. Publish refactor.blocked, with the reason, if the task cannot be done without changing behaviour.

      Do not change what a test expects, add a feature, fix a bug, or reformat code that you did not otherwise touch.

  reviewer:
    name: "🔍 Reviewer"
    triggers: [refactor.done]
    publishes: [review.approved, review.rejected, LOOP_COMPLETE]
    permissions: read-only
    instructions: |
      You decide whether the changes below do the refactoring that the task asks for, and nothing else. The project's
      checks pass on them, but checks miss things.

      1. Compare old and new code path by path: edge cases, errors, defaults, order of side effects, public names.
      2. Check that no test expects less than it did.
      3. Search for callers, documentation and dead code that were left behind.

      The changes may begin with what hats found when it ran the tests. If a line there says failed, send the work back
      with that line, unless the task called for that test change.

      Publish review.rejected with all that must change, each point with its file:line and, for behaviour, the input
      on which old and new differ. If nothing must, publish review.approved with a short account for the user, what
      was assumed where the task was silent, any
      bug that was left included, and end the run.

      Do not reject for taste, or ask for more than the task does.

      {{ changes }}
