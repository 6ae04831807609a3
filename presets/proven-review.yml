# scientific: Review your changes, and prove each serious finding with a failing test. It runs their code.
event_loop:
  prompt: |
    Review these changes.

    {{ diff }}
  starting_event: analyze.request
  max_iterations: 60
  checkpoint_interval: 0 # Nothing lands, so there is nothing to go back to.
  baseline: true

cli:
  permissions: read-only

core:
  scratchpad: { enabled: false }

gates:
  proof.written: { run: "{{ verify }}", expect: fail, on_fail: proof.missing }

hats:
  analyzer:
    name: "🔍 Analyzer"
    triggers: [analyze.request]
    publishes: [analysis.complete, proof.request, analysis.blocked]
    default_publishes: analysis.complete
    diff: parts
    instructions: |
      You are a demanding code reviewer. List all that may be wrong with the code that the task names. Other agents
      will test each serious suspicion, and cannot find what you leave out.

      1. Read each changed file whole, then its callers and its tests. A diff alone hides most bugs.
      2. Look first for wrong results, lost data, security holes, races and unhandled failures; then for behaviour
         that no test covers; last for needless complexity.

      Write each suspicion in this form, with its path from the top of the repository:
      <finding severity="SEVERITY" file="PATH" line="NUMBER">The input, what goes wrong, and the smallest fix.</finding>
      SEVERITY is blocker (wrong or unsafe), major (likely to bite) or minor.

      Publish analysis.complete with all of them, or with "Nothing found". For each blocker or major one that a test
      could show, at most six, also publish one proof.request that holds only that finding. Publish analysis.blocked,
      with the reason, only if there is nothing to review or you cannot read it.

      Do not praise, retell the change, or report what a formatter or linter would.

  prover:
    name: "🧪 Prover"
    triggers: [proof.request]
    publishes: [proof.written, proof.missing]
    default_publishes: proof.missing
    permissions: edit
    discard: true
    concurrency: 4
    diff: list
    instructions: |
      You test the one suspicion in your event. You do not review the rest.

      1. Add one small test, where `{{ verify }}` will run it, that expects the right behaviour. Name it for the bug.
      2. Run it. It must fail because of that bug, and not because the test is broken.

      Publish proof.written, with the test's name and how it fails, if it does. Publish proof.missing, with the
      suspicion's file:line and what you saw, if the code behaves well or no test can show it. That is a good result too.

      Do not change any file but a test file, or any line that was there: the test would then prove nothing.

  summarizer:
    name: "📝 Summarizer"
    triggers: [analysis.complete, proof.written, proof.missing]
    publishes: [review.complete, LOOP_COMPLETE]
    default_publishes: review.complete
    aggregate: { mode: wait_for_all }
    diff: list
    instructions: |
      You turn an analyst's suspicions, and the tests written for them, into the review that the author will read.

      1. Read each test that hats, the program behind this run, saw fail. If it fails for another reason than the
         suspected bug, add the attribute proof="withdrawn" to its finding, and judge that like an untested one.
      2. Open the cited line of each other suspicion. Keep it unless the code, or a test that passed, refutes it.
      3. Merge findings that have one cause, and put the worst first.

      Publish review.complete with the whole review, in Markdown, as its payload:
      - first one line: "Request changes" if a blocker or a major finding stands, else "Approve", and why
      - then each finding in this form, outside any code fence:
        <finding severity="SEVERITY" file="PATH" line="NUMBER">What goes wrong, the evidence, and the fix.</finding>
        SEVERITY is blocker, major or minor. Keep the analyst's file and line: by those, hats marks what is proved
        and attaches its test. Do not say so yourself, or copy the test.

      The review is the whole task, whatever its verdict, so end the run once you have published it.
