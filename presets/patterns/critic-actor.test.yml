# `hats test` plays these through the real engine, and starts no agent or command.
preset: critic-actor.yml
scenarios:
  - name: the gate and the critic each send the work back
    replies: # By hat, in order. Running out fails the scenario.
      actor:
        - <event topic="work.done">All tests pass.</event>
        - <event topic="work.done">Added the flag.</event>
        - <event topic="work.done">It is now an error.</event>
      critic:
        - <event topic="review.rejected">An empty value is ignored.</event>
        - |
          <event topic="review.approved">The flag works.</event>
          LOOP_COMPLETE
    gates: { work.done: [fail, pass] } # Verdicts in order. Any other passes.
    expect:
      path: [actor, actor, critic, actor, critic]
      outcome: complete

  - name: the critic forgets to end the run
    replies:
      actor:
        - <event topic="work.done">Added the flag.</event>
      critic:
        - <event topic="review.approved">The flag works.</event>
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [actor, critic, "@coordinator"]
      outcome: complete

  - name: the actor is blocked
    replies:
      actor:
        - <event topic="work.blocked">The compiler is missing.</event>
      "@coordinator":
        - <event topic="loop.cancel">Install the compiler.</event>
    expect:
      path: [actor, "@coordinator"]
      outcome: cancelled

  - name: a review that never ends is cut off
    replies:
      actor:
        - <event topic="work.done">Attempt 1.</event>
        - <event topic="work.done">Attempt 2.</event>
        - <event topic="work.done">Attempt 3.</event>
        - <event topic="work.done">Attempt 4.</event>
        - <event topic="work.done">Attempt 5.</event>
      critic:
        - <event topic="review.rejected">Fault 1.</event>
        - <event topic="review.rejected">Fault 2.</event>
        - <event topic="review.rejected">Fault 3.</event>
        - <event topic="review.rejected">Fault 4.</event>
        - <event topic="review.rejected">Fault 5.</event>
      "@coordinator":
        - <event topic="loop.cancel">They cannot agree.</event>
    expect:
      path: [actor, critic, actor, critic, actor, critic, actor, critic, actor, critic, "@coordinator"]
      outcome: cancelled
