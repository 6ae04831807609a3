preset: supervisor.yml
scenarios:
  - name: two pieces wait for the one that they need, and one of them conflicts
    replies:
      supervisor:
        - |
          <event topic="piece.request" id="types">The types.</event>
          <event topic="piece.request" id="parser" needs="types">The parser.</event>
          <event topic="piece.request" id="command" needs="types">The command.</event>
      worker:
        - <event topic="piece.done">Built the types.</event>
        - <event topic="piece.done">Built the parser.</event>
        - text: <event topic="piece.done">Built the command.</event>
          conflict: merge
        - <event topic="piece.done">Built the command again.</event>
      integrator:
        - <event topic="integration.done">It is wired in.</event>
      reviewer:
        - |
          <event topic="review.approved">Import works.</event>
          LOOP_COMPLETE
    expect:
      path: [supervisor, worker, worker, worker, worker, integrator, reviewer]
      outcome: complete
      result: Import works.

  - name: a piece that breaks the checks does not land, and a review is answered
    replies:
      supervisor:
        - <event topic="piece.request">The parser.</event>
      worker:
        - <event topic="piece.done">It surely works.</event>
        - <event topic="piece.done">Built the parser.</event>
      integrator:
        - <event topic="integration.done">It is wired in.</event>
        - <event topic="integration.done">The command calls it.</event>
      reviewer:
        - <event topic="review.rejected">Nothing calls the parser.</event>
        - <event topic="review.approved">Import works.</event>
      "@coordinator":
        - LOOP_COMPLETE
    gates: { piece.done: [fail, pass] }
    expect:
      path: [supervisor, worker, worker, integrator, reviewer, integrator, reviewer, "@coordinator"]
      outcome: complete

  - name: a blocked piece is handed out afresh
    replies:
      supervisor:
        - <event topic="piece.request">The parser.</event>
        - <event topic="piece.request">The types and the parser.</event>
      worker:
        - <event topic="piece.blocked">It needs the types.</event>
        - <event topic="piece.done">Built the parser.</event>
      integrator:
        - <event topic="piece.missing">The types and the parser.</event>
        - <event topic="integration.done">It is wired in.</event>
      reviewer:
        - |
          <event topic="review.approved">Import works.</event>
          LOOP_COMPLETE
    expect:
      path: [supervisor, worker, integrator, supervisor, worker, integrator, reviewer]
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

  - name: the pieces cannot be joined
    replies:
      supervisor:
        - <event topic="piece.request">The parser.</event>
      worker:
        - <event topic="piece.done">Built the parser.</event>
      integrator:
        - <event topic="integration.blocked">The format is not documented.</event>
      "@coordinator":
        - <event topic="loop.cancel">The format is needed.</event>
    expect:
      path: [supervisor, worker, integrator, "@coordinator"]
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
      integrator:
        - <event topic="piece.missing">Gap 1.</event>
        - <event topic="piece.missing">Gap 2.</event>
        - <event topic="piece.missing">Gap 3.</event>
      "@coordinator":
        - <event topic="loop.cancel">It cannot be built.</event>
    expect:
      outcome: cancelled

  - name: a review that never ends is cut off
    replies:
      supervisor:
        - <event topic="piece.request">The parser.</event>
      worker:
        - <event topic="piece.done">Built the parser.</event>
      integrator:
        - <event topic="integration.done">Attempt 1.</event>
        - <event topic="integration.done">Attempt 2.</event>
        - <event topic="integration.done">Attempt 3.</event>
        - <event topic="integration.done">Attempt 4.</event>
        - <event topic="integration.done">Attempt 5.</event>
        - <event topic="integration.done">Attempt 6.</event>
        - <event topic="integration.done">Attempt 7.</event>
        - <event topic="integration.done">Attempt 8.</event>
      reviewer:
        - <event topic="review.rejected">Fault 1.</event>
        - <event topic="review.rejected">Fault 2.</event>
        - <event topic="review.rejected">Fault 3.</event>
        - <event topic="review.rejected">Fault 4.</event>
        - <event topic="review.rejected">Fault 5.</event>
        - <event topic="review.rejected">Fault 6.</event>
        - <event topic="review.rejected">Fault 7.</event>
        - <event topic="review.rejected">Fault 8.</event>
      "@coordinator":
        - <event topic="loop.cancel">They cannot agree.</event>
    expect:
      outcome: cancelled
