preset: code-review.yml
scenarios:
  - name: a review costs two calls
    replies:
      analyzer:
        - <event topic="analysis.complete">sum.js:4 is off by one.</event>
      summarizer:
        - |
          <event topic="review.complete">Request changes.</event>
          LOOP_COMPLETE
    expect:
      path: [analyzer, summarizer]
      outcome: complete
      result: Request changes.

  - name: both hats forget to publish, and the review still comes out
    replies:
      analyzer:
        - Nothing to report.
      summarizer:
        - Approve.
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [analyzer, summarizer, "@coordinator"]
      outcome: complete
      result: Approve.

  - name: there is nothing to review
    replies:
      analyzer:
        - <event topic="analysis.blocked">Nothing has changed.</event>
      "@coordinator":
        - <event topic="loop.cancel">Nothing to review.</event>
    expect:
      path: [analyzer, "@coordinator"]
      outcome: cancelled

  - name: a large change costs a call for each part, and one more
    parts: 7
    replies:
      analyzer: [Part 1., Part 2., Part 3., Part 4., Part 5., Part 6., Part 7.]
      summarizer:
        - |
          <event topic="review.complete">Approve.</event>
          LOOP_COMPLETE
    expect:
      path: [analyzer, analyzer, analyzer, analyzer, analyzer, analyzer, analyzer, summarizer]
      outcome: complete
