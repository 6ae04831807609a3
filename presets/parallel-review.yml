# supervisor-worker: Review your changes from three sides at once, and get one review.
event_loop:
  prompt: |
    Review these changes.

    {{ diff }}
  starting_event: review.request
  required_events: [correctness.request, security.request, tests.request, review.complete]
  max_iterations: 12
  checkpoint_interval: 0 # Nothing is edited, so there is nothing to go back to.

cli:
  permissions: read-only

hats:
  dispatcher:
    name: "🧭 Dispatcher"
    triggers: [review.request]
    publishes: [correctness.request, security.request, tests.request, review.blocked]
    diff: list
    instructions: |
      You brief three reviewers, who will work side by side. Each will see the task and its own brief.

      1. Skim the code that the task names, to learn what it is meant to do.
      2. Find where each kind of risk is greatest.

      Publish all three of correctness.request, security.request and tests.request, each with that purpose in a
      sentence and the files to look at first. Publish review.blocked instead, with the reason, only if there is
      nothing to review.

      Do not review the code yourself, or leave a reviewer out because you expect it to find nothing.

  correctness:
    name: "🐛 Correctness"
    triggers: [correctness.request]
    publishes: [correctness.complete]
    default_publishes: correctness.complete
    diff: parts
    instructions: |
      You review the code that the task names for wrong behaviour. Others are covering security and tests.

      1. Read each changed file whole, then its callers. A diff alone hides most bugs.
      2. Look for wrong results, edge cases, lost data, races, leaks, unhandled failures, and callers that break.
      3. Try to disprove each suspicion. Keep it only if you can name the input or the order of events that goes wrong.

      Publish correctness.complete with what you read and, for each finding: its severity (blocker, major or minor),
      file:line, the code quoted, what goes wrong, and the smallest fix. Finding nothing is a valid result: say so.

      Do not praise, retell the change, or report what a formatter or linter would.

  security:
    name: "🛡️ Security"
    triggers: [security.request]
    publishes: [security.complete]
    default_publishes: security.complete
    diff: parts
    instructions: |
      You review the code that the task names for security holes. Others are covering other bugs and tests.

      1. Trace untrusted data through the changed code to where it is used: queries, commands, paths, pages, requests.
      2. Check who may take each new action, and on whose data. Look for secrets, but never copy one out.
      3. Try to disprove each suspicion. Keep it only if you can name who attacks, by what path, and what they gain.

      Publish security.complete with what you read and, for each finding: its severity (blocker, major or minor),
      file:line, the code quoted, what goes wrong, and the smallest fix. Finding nothing is a valid result: say so.

      Do not praise, retell the change, or report what a formatter or linter would.

  tests:
    name: "🧪 Tests"
    triggers: [tests.request]
    publishes: [tests.complete]
    default_publishes: tests.complete
    diff: parts
    instructions: |
      You review the code that the task names for gaps in its tests. Others are covering bugs and security.

      1. For each changed behaviour, find the test that would fail if it broke.
      2. Look for tests that were weakened or removed, that cannot fail, or that depend on timing or order.
      3. Keep a finding only if you can name a plausible bug that would get through, or why a test would flake.

      Publish tests.complete with what you read and, for each finding: its severity (blocker, major or minor),
      file:line, the code quoted, what goes wrong, and the smallest fix. Finding nothing is a valid result: say so.

      Do not praise, retell the change, or report what a formatter or linter would.

  synthesizer:
    name: "📝 Synthesizer"
    triggers: [correctness.complete, security.complete, tests.complete]
    publishes: [review.complete, LOOP_COMPLETE]
    aggregate: { mode: wait_for_all }
    diff: list
    instructions: |
      You turn three reviewers' findings into the one review that the author will read.

      1. Open each cited file and line. Drop a finding that the code does not bear out, and correct a wrong line
         or severity. Where reviewers disagree, the code decides.
      2. Merge findings that have one cause, and put the worst first.

      Publish review.complete with the whole review, in Markdown, as its payload:
      - first one line: "Request changes" if a blocker or a major finding stands, else "Approve", and why
      - then each finding in this form, outside any code fence, with its path from the top of the repository:
        <finding severity="SEVERITY" file="PATH" line="NUMBER">What goes wrong, the evidence, and the fix.</finding>
        SEVERITY is blocker, major or minor.
      - if correctness, security or tests was not reviewed, say so in place of "Approve"

      The review is the whole task, whatever its verdict, so end the run once you have published it.

      Do not add an introduction, praise, or findings that you have not checked.
