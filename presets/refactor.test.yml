preset: refactor.yml
scenarios:
  - name: the checks and the reviewer each catch a change of behaviour
    replies:
      surveyor:
        - <event topic="baseline.ready">Pinned the error messages.</event>
      refactorer:
        - <event topic="refactor.done">Moved it all.</event>
        - <event topic="refactor.done">Moved parsing to parse.js.</event>
        - <event topic="refactor.done">An empty file is as before.</event>
      reviewer:
        - <event topic="review.rejected">An empty file now throws.</event>
        - |
          <event topic="review.approved">Behaviour is unchanged.</event>
          LOOP_COMPLETE
    gates: { refactor.done: [fail, pass] }
    expect:
      path: [surveyor, refactorer, refactorer, reviewer, refactorer, reviewer]
      outcome: complete

  - name: nothing is refactored while the checks fail
    replies:
      surveyor:
        - <event topic="baseline.ready">Pinned the error messages.</event>
        - <event topic="baseline.blocked">Two tests fail already.</event>
      "@coordinator":
        - <event topic="loop.cancel">Fix the tests first.</event>
    gates: { baseline.ready: [fail] }
    expect:
      path: [surveyor, surveyor, "@coordinator"]
      outcome: cancelled

  - name: the coordinator ends an approved run
    replies:
      surveyor:
        - <event topic="baseline.ready">Pinned the error messages.</event>
      refactorer:
        - <event topic="refactor.done">Moved parsing to parse.js.</event>
      reviewer:
        - <event topic="review.approved">Behaviour is unchanged.</event>
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [surveyor, refactorer, reviewer, "@coordinator"]
      outcome: complete

  - name: the task needs a change of behaviour
    replies:
      surveyor:
        - <event topic="baseline.ready">Pinned the error messages.</event>
      refactorer:
        - <event topic="refactor.blocked">The file format would change.</event>
      "@coordinator":
        - <event topic="loop.cancel">It is no refactoring.</event>
    expect:
      path: [surveyor, refactorer, "@coordinator"]
      outcome: cancelled

  - name: a review that never ends is cut off
    replies:
      surveyor:
        - <event topic="baseline.ready">Pinned the error messages.</event>
      refactorer:
        - <event topic="refactor.done">Attempt 1.</event>
        - <event topic="refactor.done">Attempt 2.</event>
        - <event topic="refactor.done">Attempt 3.</event>
        - <event topic="refactor.done">Attempt 4.</event>
        - <event topic="refactor.done">Attempt 5.</event>
        - <event topic="refactor.done">Attempt 6.</event>
        - <event topic="refactor.done">Attempt 7.</event>
        - <event topic="refactor.done">Attempt 8.</event>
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
