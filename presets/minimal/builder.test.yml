preset: builder.yml
scenarios:
  - name: the coordinator hands out a piece, and ends the run
    replies:
      "@coordinator":
        - <event topic="build.request">The parser.</event>
        - LOOP_COMPLETE
      builder:
        - <event topic="build.done">Built the parser.</event>
    expect:
      path: ["@coordinator", builder, "@coordinator"]
      outcome: complete

  - name: a blocked build is not done
    replies:
      "@coordinator":
        - <event topic="build.request">The parser.</event>
        - LOOP_COMPLETE
        - <event topic="loop.cancel">The format is needed.</event>
      builder:
        - <event topic="build.blocked">The format is unknown.</event>
    expect:
      path: ["@coordinator", builder, "@coordinator", "@coordinator"]
      outcome: cancelled
