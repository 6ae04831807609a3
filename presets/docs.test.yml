preset: docs.yml
scenarios:
  - name: a false claim is sent back
    replies:
      outliner:
        - <event topic="outline.ready">One page, docs/install.md.</event>
      writer:
        - <event topic="docs.done">Wrote docs/install.md.</event>
        - <event topic="docs.done">Fixed the port.</event>
      checker:
        - <event topic="docs.rejected">The default port is 8080, not 80.</event>
        - |
          <event topic="docs.approved">The page is true.</event>
          LOOP_COMPLETE
    expect:
      path: [outliner, writer, checker, writer, checker]
      outcome: complete
      result: The page is true.

  - name: unchecked pages are not done
    replies:
      outliner:
        - <event topic="outline.ready">One page, docs/install.md.</event>
      writer:
        - <event topic="docs.done">Wrote docs/install.md.</event>
      checker:
        - It reads well.
        - <event topic="docs.approved">The page is true.</event>
      "@coordinator":
        - LOOP_COMPLETE
        - <event topic="docs.done">Give a verdict.</event>
        - LOOP_COMPLETE
    expect:
      path: [outliner, writer, checker, "@coordinator", "@coordinator", checker, "@coordinator"]
      outcome: complete

  - name: there is nothing to document
    replies:
      outliner:
        - <event topic="outline.blocked">There is no such module.</event>
      "@coordinator":
        - <event topic="loop.cancel">No such module.</event>
    expect:
      path: [outliner, "@coordinator"]
      outcome: cancelled

  - name: the writer is blocked
    replies:
      outliner:
        - <event topic="outline.ready">One page, docs/install.md.</event>
      writer:
        - <event topic="docs.blocked">The pages are generated elsewhere.</event>
      "@coordinator":
        - <event topic="loop.cancel">Edit their source.</event>
    expect:
      path: [outliner, writer, "@coordinator"]
      outcome: cancelled

  - name: a check that never ends is cut off
    replies:
      outliner:
        - <event topic="outline.ready">One page, docs/install.md.</event>
      writer:
        - <event topic="docs.done">Draft 1.</event>
        - <event topic="docs.done">Draft 2.</event>
        - <event topic="docs.done">Draft 3.</event>
        - <event topic="docs.done">Draft 4.</event>
        - <event topic="docs.done">Draft 5.</event>
      checker:
        - <event topic="docs.rejected">Fault 1.</event>
        - <event topic="docs.rejected">Fault 2.</event>
        - <event topic="docs.rejected">Fault 3.</event>
        - <event topic="docs.rejected">Fault 4.</event>
        - <event topic="docs.rejected">Fault 5.</event>
      "@coordinator":
        - <event topic="loop.cancel">They cannot agree.</event>
    expect:
      outcome: cancelled
