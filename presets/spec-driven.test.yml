preset: spec-driven.yml
scenarios:
  - name: the user is asked, rejects the first spec and approves the second
    replies:
      specifier:
        - <event topic="human.interact">CSV or JSON?</event>
        - <event topic="spec.ready">specs/export.md, with three criteria.</event>
        - <event topic="spec.ready">Now with a header row.</event>
      builder:
        - <event topic="build.done">Each criterion has a test.</event>
        - <event topic="build.done">Added it.</event>
      verifier:
        - <event topic="review.rejected">Criterion 2 has no test.</event>
        - |
          <event topic="review.approved">All three are met.</event>
          LOOP_COMPLETE
    gates: { spec.ready: [reject, pass] }
    expect:
      path: [specifier, specifier, specifier, builder, verifier, builder, verifier]
      outcome: complete

  - name: a spec that cannot be built goes back to the user
    replies:
      specifier:
        - <event topic="spec.ready">specs/export.md, with three criteria.</event>
        - <event topic="spec.ready">Dropped criterion 3.</event>
      builder:
        - <event topic="spec.rejected">Criteria 1 and 3 conflict.</event>
        - <event topic="build.done">Each criterion has a test.</event>
      verifier:
        - <event topic="review.approved">Both are met.</event>
      "@coordinator":
        - LOOP_COMPLETE
    gates: { spec.ready: [pass, pass] }
    expect:
      path: [specifier, builder, specifier, builder, verifier, "@coordinator"]
      outcome: complete

  - name: work with no approved spec does not complete the run
    replies:
      specifier:
        - <event topic="spec.blocked">The task is one word.</event>
      "@coordinator":
        - <event topic="build.done">I built it myself.</event>
        - <event topic="loop.cancel">No spec was approved.</event>
      verifier:
        - |
          <event topic="review.approved">It looks right.</event>
          LOOP_COMPLETE
    expect:
      path: [specifier, "@coordinator", verifier, "@coordinator"]
      outcome: cancelled

  - name: the builder is blocked
    replies:
      specifier:
        - <event topic="spec.ready">specs/export.md, with three criteria.</event>
      builder:
        - <event topic="build.blocked">The database is missing.</event>
      "@coordinator":
        - <event topic="loop.cancel">Start the database.</event>
    expect:
      path: [specifier, builder, "@coordinator"]
      outcome: cancelled

  - name: a spec that is never approved is given up
    replies:
      specifier:
        - text: <event topic="spec.ready">Draft 1.</event>
          changed: true
        - text: <event topic="spec.ready">Draft 2.</event>
          changed: true
        - text: <event topic="spec.ready">Draft 3.</event>
          changed: true
        - text: <event topic="spec.ready">Draft 4.</event>
          changed: true
        - text: <event topic="spec.ready">Draft 5.</event>
          changed: true
        - text: <event topic="spec.ready">Draft 6.</event>
          changed: true
        - text: <event topic="spec.ready">Draft 7.</event>
          changed: true
        - text: <event topic="spec.ready">Draft 8.</event>
          changed: true
      "@coordinator":
        - <event topic="loop.cancel">No draft was approved.</event>
    gates: { spec.ready: [reject, reject, reject, reject, reject, reject, reject, reject] }
    expect:
      path: [specifier, specifier, specifier, specifier, specifier, specifier, specifier, specifier, "@coordinator"]
      outcome: cancelled

  - name: a review that never ends is cut off
    replies:
      specifier:
        - <event topic="spec.ready">specs/export.md, with three criteria.</event>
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
      verifier:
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
