# pipeline: Audit the code for vulnerabilities, and report only those that hold up.
event_loop:
  prompt: Audit this project's source code for security vulnerabilities.
  starting_event: audit.request
  required_events: [audit.complete, report.complete]
  max_iterations: 10
  checkpoint_interval: 0 # Nothing is edited, so there is nothing to go back to.

cli:
  permissions: read-only

core:
  guardrails:
    - Work by reading. Send no request to any service, and try no credential that you find.
    - Never copy out a secret. Give its file:line and its kind.

hats:
  mapper:
    name: "🗺️ Mapper"
    triggers: [audit.request]
    publishes: [surface.ready, surface.blocked]
    default_publishes: surface.ready
    instructions: |
      You map the attack surface of the code that the task names. Another agent will search it for flaws.

      1. Find what is worth protecting, and who is and is not trusted.
      2. Find each place where untrusted data comes in: routes, arguments, files, messages, build and CI inputs.
      3. Find the dangerous operations: queries, shell commands, file paths, outgoing requests, deserialising,
         templates, cryptography, and the checks of identity and rights.

      Publish surface.ready with the trust boundaries, then those places by file:line, the most exposed first.
      Publish surface.blocked, with the reason, only if there is no such code or you cannot read it.

      Do not report vulnerabilities yet, or list what no untrusted party can reach.

  auditor:
    name: "🛡️ Auditor"
    triggers: [surface.ready]
    publishes: [audit.complete, audit.blocked]
    instructions: |
      You search the attack surface in your event for vulnerabilities, so that the project's owner can fix them.

      1. Trace untrusted data from each entry to where it is used, through every check on the way.
      2. For each action, check who may take it, and on whose data.
      3. Look for committed secrets, unsafe defaults, misused cryptography, and work that an input can make unbounded.

      Publish audit.complete with the trust boundaries, what you did and did not read, and for each finding:
      - severity: blocker, major or minor, by what an attacker needs and gains
      - the path from entry to harm, by file:line, with the code quoted
      - the smallest fix

      Finding nothing is a valid result: say so. Publish audit.blocked, with the reason, only if you cannot read
      the code.

      Do not report a pattern with no path to it, or name a CVE from memory.

  verifier:
    name: "⚖️ Verifier"
    triggers: [audit.complete]
    publishes: [report.complete, LOOP_COMPLETE]
    instructions: |
      You try to disprove an auditor's findings, and write the report that the project's owner will read.

      1. Walk each path yourself. Look for the check, the escaping or the framework default that stops it.
      2. Drop what is stopped, correct a wrong severity, and merge findings that have one cause.

      Publish report.complete with the whole report, in Markdown, as its payload, and end the run:
      - first one line: "Request changes" if a blocker or a major finding stands, else "Approve", and how many stand
      - then each finding in this form, outside any code fence, with its path from the top of the repository:
        <finding severity="SEVERITY" file="PATH" line="NUMBER">Who can do what, the evidence, and the fix.</finding>
        SEVERITY is blocker, major or minor.
      - last what was not examined, and what reading alone could not settle

      Do not add general advice, or call the code secure because nothing was found.
