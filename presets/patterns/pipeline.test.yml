# `hats test` plays these through the real engine, and starts no agent or command.
preset: pipeline.yml
scenarios:
  - name: each stage hands on to the next
    replies: # By hat, in order. Running out fails the scenario.
      gatherer:
        - <event topic="facts.found">store.js:12 uses Redis.</event>
      analyst:
        - <event topic="analysis.complete">Sessions outlive a restart.</event>
      reporter:
        - |
          <event topic="report.complete">Yes, they are kept in Redis.</event>
          LOOP_COMPLETE
    expect:
      path: [gatherer, analyst, reporter]
      outcome: complete
      result: kept in Redis

  - name: the analyst forgets to publish, and the reporter forgets to end the run
    replies:
      gatherer:
        - <event topic="facts.found">store.js:12 uses Redis.</event>
      analyst:
        - Sessions outlive a restart.
      reporter:
        - <event topic="report.complete">Yes.</event>
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [gatherer, analyst, reporter, "@coordinator"]
      outcome: complete

  - name: there are no facts to be had
    replies:
      gatherer:
        - <event topic="facts.missing">Nothing mentions sessions.</event>
      "@coordinator":
        - <event topic="loop.cancel">There are no sessions.</event>
    expect:
      path: [gatherer, "@coordinator"]
      outcome: cancelled
