preset: solo.yml
scenarios:
  - name: the agent works until it promises
    replies:
      "@coordinator":
        - text: Wrote the parser.
          changed: true
        - |
          Wrote its tests.
          LOOP_COMPLETE
    expect:
      path: ["@coordinator", "@coordinator"]
      outcome: complete
      result: Wrote its tests.

  - name: with a verify command, a false promise is refused
    flags: { verify: npm test }
    replies:
      "@coordinator":
        - LOOP_COMPLETE
        - LOOP_COMPLETE
    gates: { LOOP_COMPLETE: [fail, pass] }
    expect:
      path: ["@coordinator", "@coordinator"]
      outcome: complete
