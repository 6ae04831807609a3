preset: research.yml
scenarios:
  - name: a gap is closed before the report
    replies:
      framer:
        - <event topic="question.ready">Where are sessions stored?</event>
      researcher:
        - <event topic="evidence.found">In Redis, by store.js:12.</event>
        - <event topic="evidence.found">After a day, by store.js:30.</event>
      reporter:
        - <event topic="evidence.missing">When do they expire?</event>
        - |
          <event topic="report.complete">In Redis, for a day.</event>
          LOOP_COMPLETE
    expect:
      path: [framer, researcher, reporter, researcher, reporter]
      outcome: complete
      result: In Redis, for a day.

  - name: when the searching is used up, what is known is reported
    replies:
      framer:
        - <event topic="question.ready">Where are sessions stored?</event>
      researcher:
        - <event topic="evidence.found">Finding 1.</event>
        - <event topic="evidence.found">Finding 2.</event>
        - <event topic="evidence.found">Finding 3.</event>
      reporter:
        - <event topic="evidence.missing">Gap 1.</event>
        - <event topic="evidence.missing">Gap 2.</event>
        - <event topic="evidence.missing">Gap 3.</event>
        - <event topic="report.complete">In Redis. The expiry is unknown.</event>
      "@coordinator":
        - LOOP_COMPLETE
    expect:
      path: [framer, researcher, reporter, researcher, reporter, researcher, reporter, reporter, "@coordinator"]
      outcome: complete
      result: The expiry is unknown.

  - name: the question cannot be answered from here
    replies:
      framer:
        - <event topic="question.blocked">It is about another project.</event>
      "@coordinator":
        - <event topic="loop.cancel">Ask in that project.</event>
    expect:
      path: [framer, "@coordinator"]
      outcome: cancelled
