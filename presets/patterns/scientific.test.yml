# `hats test` plays these through the real engine, and starts no agent or command.
preset: scientific.yml
scenarios:
  - name: the second hypothesis holds, and the second fix passes the gate
    replies: # By hat, in order. Running out fails the scenario.
      observer:
        - <event topic="symptom.found">It gives 3 for 4.</event>
      theorist:
        - <event topic="hypothesis.ready">The cache is stale.</event>
        - <event topic="hypothesis.ready">The loop stops early.</event>
      experimenter:
        - <event topic="cause.missing">It fails with no cache.</event>
        - <event topic="cause.found">It stops one short.</event>
      fixer:
        - |
          <event topic="fix.done">It surely works.</event>
          LOOP_COMPLETE
        - |
          <event topic="fix.done">Fixed the bound.</event>
          LOOP_COMPLETE
    gates: { fix.done: [fail, pass] } # Verdicts in order. Any other passes.
    expect:
      path: [observer, theorist, experimenter, theorist, experimenter, fixer, fixer]
      outcome: complete

  - name: the fixer forgets to end the run
    replies:
      observer:
        - <event topic="symptom.found">It gives 3 for 4.</event>
      theorist:
        - <event topic="hypothesis.ready">The loop stops early.</event>
      experimenter:
        - <event topic="cause.found">It stops one short.</event>
      fixer:
        - <event topic="fix.done">Fixed the bound.</event>
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [observer, theorist, experimenter, fixer, "@coordinator"]
      outcome: complete

  - name: the problem cannot be reproduced
    replies:
      observer:
        - <event topic="symptom.missing">Every case passes.</event>
      "@coordinator":
        - <event topic="loop.cancel">It does not happen here.</event>
    expect:
      path: [observer, "@coordinator"]
      outcome: cancelled

  - name: the fix does not help
    replies:
      observer:
        - <event topic="symptom.found">It gives 3 for 4.</event>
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
        - <event topic="symptom.found">It gives 3 for 4.</event>
      theorist:
        - <event topic="hypothesis.ready">Guess 1.</event>
        - <event topic="hypothesis.ready">Guess 2.</event>
        - <event topic="hypothesis.ready">Guess 3.</event>
        - <event topic="hypothesis.ready">Guess 4.</event>
      experimenter:
        - <event topic="cause.missing">Ruled out 1.</event>
        - <event topic="cause.missing">Ruled out 2.</event>
        - <event topic="cause.missing">Ruled out 3.</event>
        - <event topic="cause.missing">Ruled out 4.</event>
      "@coordinator":
        - <event topic="loop.cancel">The cause is unknown.</event>
    expect:
      outcome: cancelled
