preset: create-preset.yml
scenarios:
  - name: the checks and the reviewer each send the preset back
    replies:
      author:
        - <event topic="preset.done">It is surely valid.</event>
        - <event topic="preset.done">A translator and a checker.</event>
        - <event topic="preset.done">Removed the default.</event>
      reviewer:
        - <event topic="preset.rejected">The checker approves by default.</event>
        - |
          <event topic="preset.approved">Run it with hats run.</event>
          LOOP_COMPLETE
    gates: { preset.done: [fail, pass] }
    expect:
      path: [author, author, reviewer, author, reviewer]
      outcome: complete

  - name: the coordinator ends an approved run
    replies:
      author:
        - <event topic="preset.done">A translator and a checker.</event>
      reviewer:
        - <event topic="preset.approved">Run it with hats run.</event>
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [author, reviewer, "@coordinator"]
      outcome: complete

  - name: no preset can do it
    replies:
      author:
        - <event topic="preset.blocked">It must run on a schedule.</event>
      "@coordinator":
        - <event topic="loop.cancel">Use cron.</event>
    expect:
      path: [author, "@coordinator"]
      outcome: cancelled

  - name: a review that never ends is cut off
    replies:
      author:
        - <event topic="preset.done">Draft 1.</event>
        - <event topic="preset.done">Draft 2.</event>
        - <event topic="preset.done">Draft 3.</event>
        - <event topic="preset.done">Draft 4.</event>
        - <event topic="preset.done">Draft 5.</event>
        - <event topic="preset.done">Draft 6.</event>
        - <event topic="preset.done">Draft 7.</event>
        - <event topic="preset.done">Draft 8.</event>
      reviewer:
        - <event topic="preset.rejected">Fault 1.</event>
        - <event topic="preset.rejected">Fault 2.</event>
        - <event topic="preset.rejected">Fault 3.</event>
        - <event topic="preset.rejected">Fault 4.</event>
        - <event topic="preset.rejected">Fault 5.</event>
        - <event topic="preset.rejected">Fault 6.</event>
        - <event topic="preset.rejected">Fault 7.</event>
        - <event topic="preset.rejected">Fault 8.</event>
      "@coordinator":
        - <event topic="loop.cancel">They cannot agree.</event>
    expect:
      outcome: cancelled
