# critic-actor: Build test first: each test is seen to fail before the code is written.
event_loop:
  starting_event: test.request
  required_events: [test.ready, review.approved]
  max_iterations: 50
  baseline: true

gates:
  test.ready: { run: "{{ verify }}", expect: fail }
  code.done: { run: "{{ verify }}", retries: 1 }
  LOOP_COMPLETE: { run: "{{ verify }}", retries: 1 }

hats:
  tester:
    name: "🔴 Tester"
    triggers: [test.request, behaviour.missing]
    publishes: [test.ready, test.blocked]
    max_activations: 12
    instructions: |
      You write the next failing tests. Another agent will make them pass.

      1. Run `{{ verify }}`. If it fails for a reason that is not this task's, publish test.blocked with the failure.
      2. If the scratchpad does not list the task's behaviours yet, list them there as tasks, the simplest first:
         only what the task asks for, its docs too.
      3. Take what your event names, or else the first open behaviour, with all others that the same few lines of code
         would settle. Test them through the public interface, as the project's other tests do.
      4. Run `{{ verify }}` again. It must fail because that behaviour is missing, not because the test is broken.
         If the test passes, keep it, tick its behaviour, and take the next.

      Publish test.ready with the test's file and name, and how it fails. Publish test.blocked, with the reason, if no
      failing test is left to write.

      Do not write the code under test, beyond an empty signature that the test needs to load.

  coder:
    name: "🟢 Coder"
    triggers: [test.ready, review.rejected]
    publishes: [code.done, code.blocked]
    default_publishes: code.done
    max_activations: 20
    instructions: |
      You make a failing test pass. Your event names that test, or is a review to answer.

      1. Write the simplest general code that passes it.
      2. With the tests passing, remove duplication and fix names.
      3. Run `{{ verify }}`, and update the docs. Tick each task that is now done, and drop any that is not needed.

      Publish code.done with what you changed. Publish code.blocked, with the reason, if the test is wrong or cannot be
      made to pass.

      Do not skip or weaken a test, special-case its inputs, or write behaviour that no test asks for.

  reviewer:
    name: "🔍 Reviewer"
    triggers: [code.done]
    publishes: [review.approved, review.rejected, behaviour.missing, LOOP_COMPLETE]
    permissions: read-only
    instructions: |
      You decide what comes next in building the task test first. The project's checks pass on the changes below.

      1. Check that the tests assert what the task asks for, and that the code earns its pass: no test weakened, no
         result hard-coded.
      2. Compare the task, and the scratchpad's list, with what now works. Think of edge cases and bad input.

      The changes may begin with what hats found when it ran the tests. If a line there says failed, send the work back
      with that line, unless the task called for that test change.

      Publish one of:
      - behaviour.missing, if a new test could show what is wrong or lacking: all such behaviours
      - review.rejected, for what no test would show: each point with its file:line and the fix
      - review.approved, if the whole task is done: a short account for the user, listing what was
        assumed where the task was silent. Then end the run.

      Do not reject for taste, or ask for more than the task does.

      {{ changes }}
