preset: feature.yml
scenarios:
  - name: the checks refuse a false claim, and the reviewer sends the work back once
    replies:
      planner:
        - <event topic="plan.ready">Add the flag, then its test.</event>
      builder:
        - <event topic="build.done">All tests pass.</event>
        - <event topic="build.done">Added the flag.</event>
        - <event topic="build.done">An empty value is now an error.</event>
      reviewer:
        - <event topic="review.rejected">cli.js:9 ignores an empty value.</event>
        - |
          <event topic="review.approved">The flag works.</event>
          LOOP_COMPLETE
    gates: { build.done: [fail, pass] }
    expect:
      path: [planner, builder, builder, reviewer, builder, reviewer]
      outcome: complete
      verdict: ready
      result: The flag works.

  - name: the reviewer is shown that no test covers the change, and sends it back
    replies:
      planner:
        - <event topic="plan.ready">Add the flag, then its test.</event>
      builder:
        - <event topic="build.done">Added the flag.</event>
        - <event topic="build.done">Added its test.</event>
      reviewer:
        - <event topic="review.rejected">No test fails without the flag.</event>
        - |
          <event topic="review.approved">The flag works, and is tested.</event>
          LOOP_COMPLETE
    evidence: { change-tested: [failed, passed] }
    expect:
      path: [planner, builder, reviewer, builder, reviewer]
      shown: { reviewer: [{ change-tested: failed }, { change-tested: passed }] }
      verdict: ready

  - name: work that changes what an old test expects is not ready, even if the reviewer approves
    replies:
      planner:
        - <event topic="plan.ready">Round prices down.</event>
      builder:
        - <event topic="build.done">Changed the rounding, and the test that expected the old one.</event>
      reviewer:
        - |
          <event topic="review.approved">The task called for that test change.</event>
          LOOP_COMPLETE
    evidence: { old-tests: failed }
    expect: { outcome: complete, verdict: look }

  - name: a job of two parts is checked after each
    replies:
      planner:
        - <event topic="plan.ready">First the parser, then the flag.</event>
      builder:
        - <event topic="build.progress">The parser is done.</event>
        - <event topic="build.progress">The parser passes now.</event>
        - <event topic="build.done">Added the flag.</event>
      reviewer:
        - |
          <event topic="review.approved">The flag works.</event>
          LOOP_COMPLETE
    gates: { build.progress: [fail, pass] }
    expect:
      path: [planner, builder, builder, builder, reviewer]
      outcome: complete

  - name: a silent reviewer approves nothing, and the coordinator cannot do it instead
    replies:
      planner:
        - <event topic="plan.ready">Add the flag, then its test.</event>
      builder:
        - <event topic="build.done">Added the flag.</event>
      reviewer:
        - Looks fine to me.
        - <event topic="review.approved">The flag works.</event>
      "@coordinator":
        - |
          <event topic="review.approved">Good enough.</event>
          LOOP_COMPLETE
        - <event topic="build.done">Give a verdict.</event>
        - LOOP_COMPLETE
    expect:
      path: [planner, builder, reviewer, "@coordinator", "@coordinator", reviewer, "@coordinator"]
      outcome: complete

  - name: the run does not complete while the checks fail
    replies:
      planner:
        - <event topic="plan.ready">Add the flag, then its test.</event>
      builder:
        - <event topic="build.done">Added the flag.</event>
      reviewer:
        - |
          <event topic="review.approved">The flag works.</event>
          LOOP_COMPLETE
      "@coordinator":
        - <event topic="loop.cancel">The checks fail.</event>
    gates: { LOOP_COMPLETE: [fail] }
    expect:
      path: [planner, builder, reviewer, "@coordinator"]
      outcome: cancelled

  - name: the task cannot be planned
    replies:
      planner:
        - <event topic="plan.blocked">It names a service that is not here.</event>
      "@coordinator":
        - <event topic="loop.cancel">The service is missing.</event>
    expect:
      path: [planner, "@coordinator"]
      outcome: cancelled

  - name: the builder is blocked
    replies:
      planner:
        - <event topic="plan.ready">Add the flag, then its test.</event>
      builder:
        - <event topic="build.blocked">The compiler is missing.</event>
      "@coordinator":
        - <event topic="loop.cancel">Install the compiler.</event>
    expect:
      path: [planner, builder, "@coordinator"]
      outcome: cancelled

  - name: a review that never ends is cut off
    replies:
      planner:
        - <event topic="plan.ready">Add the flag, then its test.</event>
      builder:
        - <event topic="build.done">Attempt 1.</event>
        - <event topic="build.done">Attempt 2.</event>
        - <event topic="build.done">Attempt 3.</event>
        - <event topic="build.done">Attempt 4.</event>
        - <event topic="build.done">Attempt 5.</event>
        - <event topic="build.done">Attempt 6.</event>
        - <event topic="build.done">Attempt 7.</event>
        - <event topic="build.done">Attempt 8.</event>
        - <event topic="build.done">Attempt 9.</event>
        - <event topic="build.done">Attempt 10.</event>
      reviewer:
        - <event topic="review.rejected">Fault 1.</event>
        - <event topic="review.rejected">Fault 2.</event>
        - <event topic="review.rejected">Fault 3.</event>
        - <event topic="review.rejected">Fault 4.</event>
        - <event topic="review.rejected">Fault 5.</event>
        - <event topic="review.rejected">Fault 6.</event>
        - <event topic="review.rejected">Fault 7.</event>
        - <event topic="review.rejected">Fault 8.</event>
        - <event topic="review.rejected">Fault 9.</event>
        - <event topic="review.rejected">Fault 10.</event>
      "@coordinator":
        - <event topic="loop.cancel">They cannot agree.</event>
    expect:
      outcome: cancelled

  - name: with --known-failures an old failure is accepted, a new one is not, and a skipped test is noticed
    flags: { known_failures: true }
    baseline: { passed: [adds], failed: [rusty] }
    gates:
      build.done:
        - { passed: [adds], failed: [rusty, lids] }
        - { passed: [adds], failed: [rusty], skipped: [lids] }
    replies:
      planner:
        - <event topic="plan.ready">Add lids.</event>
      builder:
        - <event topic="build.done">Done.</event>
        - <event topic="build.done">Done now.</event>
      reviewer:
        - |
          <event topic="review.approved">Lids are added.</event>
          LOOP_COMPLETE
    expect:
      path: [planner, builder, builder, reviewer]
      outcome: complete
      notices: ["Newly skipped: lids"]
