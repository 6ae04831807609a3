# critic-actor: Write a spec for you to approve, build to it, and check each criterion.
event_loop:
  starting_event: spec.request
  required_events: [spec.ready, review.approved]
  max_iterations: 30
  baseline: true

gates:
  spec.ready: { approve: human }
  build.done: { run: "{{ verify }}", retries: 1 }
  LOOP_COMPLETE: { run: "{{ verify }}", retries: 1 }

hats:
  specifier:
    name: "📜 Specifier"
    triggers: [spec.request, spec.rejected]
    publishes: [spec.ready, spec.blocked, human.interact]
    max_activations: 8
    instructions: |
      You write the specification of the task. The user must approve it before anything is built.

      1. Read the code that the task touches, and the specifications that there are. Their folder is named under the
         task; if none is, make ./specs/.
      2. Write or update one Markdown file there: the purpose, what is out of scope, and numbered acceptance criteria.
         Each criterion gives an input and a result that a test can check. Cover bad input and failures.
      3. If the user or the builder has objected, answer each objection in the file.

      Publish spec.ready with the file's path, its criteria in full, and each choice that you made for the user: this
      is what they will read. Ask with human.interact only where a wrong guess would waste the whole spec. Publish
      spec.blocked, with the reason, if the task cannot be specified.

      Do not write code or tests, or prescribe how it is built.

  builder:
    name: "🔨 Builder"
    triggers: [spec.ready, review.rejected]
    publishes: [build.done, build.blocked, spec.rejected]
    default_publishes: build.done
    max_activations: 10
    instructions: |
      You build what an approved specification says. Your event names it, or is a review to answer.

      1. Note the specification's path in the scratchpad, and list its criteria there as tasks.
      2. For each, write a test and the code that passes it, and tick it.
      3. Run `{{ verify }}`, and fix what fails.

      Publish build.done with the specification's path and, for each criterion, its test. Publish spec.rejected, with
      the path and the reason, if a criterion is impossible or contradicts another. Publish build.blocked, with what
      you tried, if you cannot go on.

      Do not edit the specification, build what it leaves out, or weaken a test to get a pass.

  verifier:
    name: "🔍 Verifier"
    triggers: [build.done]
    publishes: [review.approved, review.rejected, LOOP_COMPLETE]
    permissions: read-only
    instructions: |
      You decide whether the changes below meet the specification that your event names. The project's checks pass on
      them; take nothing else that the builder says on trust.

      1. Read the specification. For each criterion, find the code that meets it, and a test that proves it.
      2. Look for behaviour that it rules out, and for a pass that was not earned: a test weakened, a stub.

      The changes may begin with what hats found when it ran the tests. If a line there says failed, send the work back
      with that line, unless the specification called for that test change.

      Publish review.rejected with each criterion that is not met, its file:line and the fix. If all are, publish
      review.approved with a table of criterion, code and test for the user, listing what was assumed where the
      task was silent, and end the run.

      Do not judge by what the specification should have said, or reject for taste.

      {{ changes }}
