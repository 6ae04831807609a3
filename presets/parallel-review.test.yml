preset: parallel-review.yml
scenarios:
  - name: the synthesis waits for the slowest reviewer
    replies:
      dispatcher:
        - |
          <event topic="correctness.request">Start at sum.js.</event>
          <event topic="security.request">Start at api.js.</event>
          <event topic="tests.request">Start at sum.test.js.</event>
      correctness:
        - text: <event topic="correctness.complete">sum.js:4 is off by one.</event>
          seconds: 300
      security:
        - <event topic="security.complete">Nothing found.</event>
      tests:
        - <event topic="tests.complete">No test has an empty list.</event>
      synthesizer:
        - |
          <event topic="review.complete">Request changes.</event>
          LOOP_COMPLETE
    expect:
      path: [dispatcher, correctness, security, tests, synthesizer]
      outcome: complete
      result: Request changes.

  - name: one reviewer fails and runs again, and the others forget to publish
    replies:
      dispatcher:
        - |
          <event topic="correctness.request">Start at sum.js.</event>
          <event topic="security.request">Start at api.js.</event>
          <event topic="tests.request">Start at sum.test.js.</event>
      correctness:
        - error: The connection was reset.
        - <event topic="correctness.complete">Nothing found.</event>
      security:
        - Nothing found.
      tests:
        - Nothing found.
      synthesizer:
        - <event topic="review.complete">Approve.</event>
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [dispatcher, correctness, security, tests, correctness, synthesizer, "@coordinator"]
      outcome: complete
      result: Approve.

  - name: a review that left out a side does not complete the run
    replies:
      dispatcher:
        - <event topic="correctness.request">Start at sum.js.</event>
      correctness:
        - Nothing found.
      synthesizer:
        - |
          <event topic="review.complete">Only correctness was reviewed.</event>
          LOOP_COMPLETE
      "@coordinator":
        - <event topic="loop.cancel">Two sides were left out.</event>
    expect:
      path: [dispatcher, correctness, synthesizer, "@coordinator"]
      outcome: cancelled

  - name: there is nothing to review
    replies:
      dispatcher:
        - <event topic="review.blocked">Nothing has changed.</event>
      "@coordinator":
        - <event topic="loop.cancel">Nothing to review.</event>
    expect:
      path: [dispatcher, "@coordinator"]
      outcome: cancelled
