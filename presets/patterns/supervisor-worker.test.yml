# `hats test` plays these through the real engine, and starts no agent or command.
preset: supervisor-worker.yml
scenarios:
  - name: two pieces are built side by side, and the gate sends one back
    replies: # By hat, in order. Running out fails the scenario.
      supervisor:
        - |
          <event topic="piece.request">The parser.</event>
          <event topic="piece.request">The command.</event>
      worker:
        - <event topic="piece.done">Built the parser.</event>
        - <event topic="piece.done">It surely works.</event>
        - <event topic="piece.done">Built the command.</event>
      reviewer:
        - |
          <event topic="review.approved">Import works.</event>
          LOOP_COMPLETE
    gates: { piece.done: [pass, fail, pass] } # Verdicts in order. Any other passes.
    expect:
      path: [supervisor, worker, worker, worker, reviewer]
      outcome: complete

  - name: the reviewer forgets to end the run
    replies:
      supervisor:
        - <event topic="piece.request">The parser.</event>
      worker:
        - <event topic="piece.done">Built the parser.</event>
      reviewer:
        - <event topic="review.approved">Import works.</event>
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [supervisor, worker, reviewer, "@coordinator"]
      outcome: complete

  - name: the task cannot be split
    replies:
      supervisor:
        - <event topic="split.blocked">It is about another project.</event>
      "@coordinator":
        - <event topic="loop.cancel">Run it there.</event>
    expect:
      path: [supervisor, "@coordinator"]
      outcome: cancelled

  - name: splitting that never ends is cut off
    replies:
      supervisor:
        - <event topic="piece.request">Piece 1.</event>
        - <event topic="piece.request">Piece 2.</event>
        - <event topic="piece.request">Piece 3.</event>
      worker:
        - <event topic="piece.blocked">Obstacle 1.</event>
        - <event topic="piece.blocked">Obstacle 2.</event>
        - <event topic="piece.blocked">Obstacle 3.</event>
      reviewer:
        - <event topic="review.rejected">Gap 1.</event>
        - <event topic="review.rejected">Gap 2.</event>
        - <event topic="review.rejected">Gap 3.</event>
      "@coordinator":
        - <event topic="loop.cancel">It cannot be built.</event>
    expect:
      path: [supervisor, worker, reviewer, supervisor, worker, reviewer, supervisor, worker, reviewer, "@coordinator"]
      outcome: cancelled
