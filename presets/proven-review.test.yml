preset: proven-review.yml
scenarios:
  - name: each suspicion has a prover, and a test that passes does not hold the review back
    replies:
      analyzer:
        - |
          <event topic="analysis.complete">Three suspicions.</event>
          <event topic="proof.request">sum.js:4 is off by one.</event>
          <event topic="proof.request">sum.js:9 overflows.</event>
          <event topic="proof.request">sum.js:12 races.</event>
      prover:
        - <event topic="proof.written">It drops the last item.</event>
        - <event topic="proof.written">It overflows.</event>
        - <event topic="proof.missing">There is no race.</event>
      summarizer:
        - |
          <event topic="review.complete">Request changes.</event>
          LOOP_COMPLETE
    gates: { proof.written: [{ failed: [drops the last] }, { passed: [overflows] }] }
    expect:
      path: [analyzer, prover, prover, prover, summarizer]
      outcome: complete
      result: Request changes.

  - name: with no suspicion it costs two calls, and the summarizer may forget to publish
    replies:
      analyzer: [Nothing found.]
      summarizer: [Approve.]
      "@coordinator": [LOOP_COMPLETE]
    expect:
      path: [analyzer, summarizer, "@coordinator"]
      outcome: complete
      result: Approve.

  - name: the suspicions of a large change each get a prover too
    parts: 2
    replies:
      analyzer:
        - <event topic="proof.request">One.</event> <event topic="proof.request">Two.</event>
        - <event topic="proof.request">Three.</event>
      prover: [Not the first., Not the second., Not the third.]
      summarizer:
        - |
          <event topic="review.complete">Approve.</event>
          LOOP_COMPLETE
    expect:
      path: [analyzer, analyzer, prover, prover, prover, summarizer]
      outcome: complete

  - name: there is nothing to review
    replies:
      analyzer:
        - <event topic="analysis.blocked">Nothing has changed.</event>
      "@coordinator":
        - <event topic="loop.cancel">Nothing to review.</event>
    expect:
      path: [analyzer, "@coordinator"]
      outcome: cancelled
