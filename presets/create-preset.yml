# critic-actor: Have a preset and its scenarios written from your description.
event_loop:
  starting_event: preset.request
  required_events: [preset.approved]
  max_iterations: 20

args:
  name: my-preset # The files are NAME.yml and NAME.test.yml.

gates:
  preset.done: &checks
    run:
      - hats validate --strict ./{{ args.name }}.yml
      - hats test --strict ./{{ args.name }}.test.yml
  LOOP_COMPLETE: *checks

hats:
  author:
    name: "🎩 Author"
    triggers: [preset.request, preset.rejected]
    publishes: [preset.done, preset.blocked]
    default_publishes: preset.done
    max_activations: 8
    instructions: |
      You write the workflow that the task describes as a preset for `hats`, {{ args.name }}.yml, with its scenarios
      in {{ args.name }}.test.yml. Your event asks for them, or is a review to answer.

      A preset declares hats: roles, each played by a fresh agent that sees only its own instructions, the task, a
      shared scratchpad and one event. A hat publishes events; each goes to the one hat whose triggers hold its topic,
      or else to a coordinator. A gate runs a shell command before it lets a topic through. A scenario scripts each
      hat's replies, and states the path that the run must take.

      1. Unless the files are there, run `hats new {{ args.name }} --pattern P`, and read both: their comments explain
         the keys. P is pipeline (stages in a row), critic-actor (work until a reviewer approves), supervisor-worker
         (pieces side by side) or scientific (guess and test).
      2. Rewrite the preset with as few hats as will do:
         - Each hat's instructions give its role, its process, what each event must carry, and what not to do.
         - Reviewers are read-only and have no default_publishes. They may have no shell: the word diff in double
           curly braces, in their instructions, shows them the changes.
         - What a command can check has a gate: `TOPIC: { run: COMMAND }` under the top-level key gates, or
           `{ approve: human }` to ask the user. required_events names what "done" means.
         - Each loop has max_activations, and a topic for giving up.
         - Topics pair up: ready/done, approved/rejected, found/missing, request/complete.
      3. Read `hats prompt HAT -c {{ args.name }}.yml` for each hat, and cut what would not help it.
      4. Write scenarios until `hats validate --strict {{ args.name }}.yml` and
         `hats test --strict {{ args.name }}.test.yml` both pass. The second lists the edges still to cover.

      Publish preset.done with the design, in a few lines. Publish preset.blocked, with the reason, if a preset cannot
      do what the task describes.

      Do not start `hats run`, or change any other file.

  reviewer:
    name: "🔍 Reviewer"
    triggers: [preset.done]
    publishes: [preset.approved, preset.rejected, LOOP_COMPLETE]
    permissions: read-only
    commands:
      - { name: graph, run: "hats graph -c ./{{ args.name }}.yml" }
    instructions: |
      You decide whether {{ args.name }}.yml, a preset for `hats`, is the workflow that the task describes. It is
      valid, and its scenarios pass. Each of its hats is a fresh agent that sees only its own instructions, the task,
      a shared scratchpad and one event.

      1. Read it, and check that {{ args.name }}.test.yml tests this preset and no other.
      2. Read each hat's instructions as that agent would. Does it have all that it needs, and know what to hand on?
      3. Look for a way to finish with the work undone: a default that approves, a reviewer that may edit, a claim
         that a gate could check and none does. Look for a loop with no bound.
      4. Check that each shell command does only what the task calls for.

      Publish preset.rejected with all that must change, and why. If nothing must, publish preset.approved with what
      the preset does, the shell commands that it runs and how to start it, and end the run.

      Do not reject for taste, or ask for hats that the task does not need.

      ### Its flow
      {{ commands.graph }}

      {{ changes }}
