preset: debug.yml
scenarios:
  - name: the second hypothesis holds, and the second fix is approved
    replies:
      observer:
        - <event topic="bug.found">The new test gets 3 for 4.</event>
      theorist:
        - <event topic="hypothesis.ready">The cache is stale.</event>
        - <event topic="hypothesis.ready">The loop stops early.</event>
      experimenter:
        - <event topic="cause.missing">It fails with no cache.</event>
        - <event topic="cause.found">It stops one short.</event>
      fixer:
        - <event topic="fix.done">Added 1 to the result.</event>
        - <event topic="fix.done">Fixed the bound.</event>
      reviewer:
        - <event topic="fix.rejected">That hides the symptom.</event>
        - |
          <event topic="fix.approved">The loop stopped one short.</event>
          LOOP_COMPLETE
    expect:
      path: [observer, theorist, experimenter, theorist, experimenter, fixer, reviewer, fixer, reviewer]
      outcome: complete
      result: The loop stopped one short.

  - name: a silent experiment proves nothing
    replies:
      observer:
        - <event topic="bug.found">The new test gets 3 for 4.</event>
      theorist:
        - Perhaps the cache.
        - <event topic="hypothesis.ready">The loop stops early.</event>
      experimenter:
        - That may well be it.
        - <event topic="cause.found">It stops one short.</event>
      fixer:
        - <event topic="fix.done">Fixed the bound.</event>
      reviewer:
        - <event topic="fix.approved">The loop stopped one short.</event>
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [observer, theorist, experimenter, theorist, experimenter, fixer, reviewer, "@coordinator"]
      outcome: complete

  - name: a bug that no test shows is not found
    replies:
      observer:
        - <event topic="bug.found">I am sure that it is there.</event>
        - <event topic="bug.missing">Every case passes.</event>
      "@coordinator":
        - LOOP_COMPLETE
        - <event topic="loop.cancel">It cannot be reproduced.</event>
    gates: { bug.found: [fail] }
    expect:
      path: [observer, observer, "@coordinator", "@coordinator"]
      outcome: cancelled

  - name: no hypothesis is left
    replies:
      observer:
        - <event topic="bug.found">The new test gets 3 for 4.</event>
      theorist:
        - <event topic="hypothesis.blocked">It is inside a closed library.</event>
      "@coordinator":
        - <event topic="loop.cancel">Report it upstream.</event>
    expect:
      path: [observer, theorist, "@coordinator"]
      outcome: cancelled

  - name: the fix does not end the bug
    replies:
      observer:
        - <event topic="bug.found">The new test gets 3 for 4.</event>
      theorist:
        - <event topic="hypothesis.ready">The loop stops early.</event>
      experimenter:
        - <event topic="cause.found">It stops one short.</event>
      fixer:
        - <event topic="fix.blocked">The test still fails.</event>
      "@coordinator":
        - <event topic="loop.cancel">There is a second cause.</event>
    expect:
      path: [observer, theorist, experimenter, fixer, "@coordinator"]
      outcome: cancelled

  - name: guessing that never ends is cut off
    replies:
      observer:
        - <event topic="bug.found">The new test gets 3 for 4.</event>
      theorist:
        - <event topic="hypothesis.ready">Guess 1.</event>
        - <event topic="hypothesis.ready">Guess 2.</event>
        - <event topic="hypothesis.ready">Guess 3.</event>
        - <event topic="hypothesis.ready">Guess 4.</event>
        - <event topic="hypothesis.ready">Guess 5.</event>
        - <event topic="hypothesis.ready">Guess 6.</event>
      experimenter:
        - <event topic="cause.missing">Ruled out 1.</event>
        - <event topic="cause.missing">Ruled out 2.</event>
        - <event topic="cause.missing">Ruled out 3.</event>
        - <event topic="cause.missing">Ruled out 4.</event>
        - <event topic="cause.missing">Ruled out 5.</event>
        - <event topic="cause.missing">Ruled out 6.</event>
      "@coordinator":
        - <event topic="loop.cancel">The cause is unknown.</event>
    expect:
      outcome: cancelled

  - name: a review that never ends is cut off
    replies:
      observer:
        - <event topic="bug.found">The new test gets 3 for 4.</event>
      theorist:
        - <event topic="hypothesis.ready">The loop stops early.</event>
      experimenter:
        - <event topic="cause.found">It stops one short.</event>
      fixer:
        - <event topic="fix.done">Attempt 1.</event>
        - <event topic="fix.done">Attempt 2.</event>
        - <event topic="fix.done">Attempt 3.</event>
        - <event topic="fix.done">Attempt 4.</event>
        - <event topic="fix.done">Attempt 5.</event>
        - <event topic="fix.done">Attempt 6.</event>
      reviewer:
        - <event topic="fix.rejected">Fault 1.</event>
        - <event topic="fix.rejected">Fault 2.</event>
        - <event topic="fix.rejected">Fault 3.</event>
        - <event topic="fix.rejected">Fault 4.</event>
        - <event topic="fix.rejected">Fault 5.</event>
        - <event topic="fix.rejected">Fault 6.</event>
      "@coordinator":
        - <event topic="loop.cancel">They cannot agree.</event>
    expect:
      outcome: cancelled
