preset: security-audit.yml
scenarios:
  - name: a finding is verified and reported
    replies:
      mapper:
        - <event topic="surface.ready">One route, at api.js:8.</event>
      auditor:
        - <event topic="audit.complete">api.js:14 puts the name into SQL.</event>
      verifier:
        - |
          <event topic="report.complete">One high finding.</event>
          LOOP_COMPLETE
    expect:
      path: [mapper, auditor, verifier]
      outcome: complete
      result: One high finding.

  - name: a silent auditor is not a clean audit
    replies:
      mapper:
        - <event topic="surface.ready">One route, at api.js:8.</event>
      auditor:
        - I ran out of time.
        - <event topic="audit.complete">api.js:14 puts the name into SQL.</event>
      "@coordinator":
        - LOOP_COMPLETE
        - <event topic="surface.ready">Start at api.js:8.</event>
        - LOOP_COMPLETE
      verifier:
        - <event topic="report.complete">One high finding.</event>
    expect:
      path: [mapper, auditor, "@coordinator", "@coordinator", auditor, verifier, "@coordinator"]
      outcome: complete

  - name: there is no code
    replies:
      mapper:
        - <event topic="surface.blocked">The folder is empty.</event>
      "@coordinator":
        - <event topic="loop.cancel">Nothing to audit.</event>
    expect:
      path: [mapper, "@coordinator"]
      outcome: cancelled

  - name: the code cannot be read
    replies:
      mapper:
        - <event topic="surface.ready">One route, at api.js:8.</event>
      auditor:
        - <event topic="audit.blocked">It is only a binary.</event>
      "@coordinator":
        - <event topic="loop.cancel">The source is needed.</event>
    expect:
      path: [mapper, auditor, "@coordinator"]
      outcome: cancelled
