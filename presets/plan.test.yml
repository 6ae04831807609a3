preset: plan.yml
scenarios:
  - name: tasks run in the order of their needs, and one review follows them all
    plan: [{ id: 1 }, { id: 2, needs: [1] }, { id: 3, needs: [1] }]
    replies:
      builder:
        - <event topic="task.done">Task 1 is done.</event>
        - <event topic="task.done">Task 2 is done.</event>
        - <event topic="task.done">Task 3 is done.</event>
      reviewer:
        - |
          <event topic="review.approved">All three are done.</event>
          LOOP_COMPLETE
    expect:
      path: [builder, builder, builder, reviewer]
      outcome: complete
      result: All three are done.

  - name: the checks and the reviewer each send work back
    plan: [{ id: 1 }]
    replies:
      builder:
        - <event topic="task.done">It surely works.</event>
        - <event topic="task.done">Task 1 is done.</event>
        - <event topic="task.done">Filled in the stub.</event>
      reviewer:
        - <event topic="review.rejected">The second item is a stub.</event>
        - <event topic="review.approved">It is done.</event>
      "@coordinator":
        - LOOP_COMPLETE
    gates: { task.done: [fail, pass] }
    expect:
      path: [builder, builder, reviewer, builder, reviewer, "@coordinator"]
      outcome: complete

  - name: a task that needs a blocked one never runs, and the plan is not done
    plan: [{ id: 1 }, { id: 2 }, { id: 3, needs: [2] }]
    replies:
      builder:
        - <event topic="task.done">Task 1 is done.</event>
        - <event topic="task.blocked">Task 2 needs a key.</event>
      reviewer:
        - <event topic="review.blocked">Tasks 2 and 3 are open.</event>
      "@coordinator":
        - LOOP_COMPLETE
        - <event topic="loop.cancel">Task 2 needs a key.</event>
    expect:
      path: [builder, builder, reviewer, "@coordinator", "@coordinator"]
      outcome: cancelled

  - name: a silent builder has not done its task
    plan: [{ id: 1 }, { id: 2, needs: [1] }]
    replies:
      builder:
        - I could not get it to work.
      "@coordinator":
        - <event topic="loop.cancel">Task 1 is open.</event>
    expect:
      path: [builder, "@coordinator"]
      outcome: cancelled

  - name: a review that never ends is cut off
    plan: [{ id: 1 }]
    replies:
      builder:
        - <event topic="task.done">Attempt 1.</event>
        - <event topic="task.done">Attempt 2.</event>
        - <event topic="task.done">Attempt 3.</event>
        - <event topic="task.done">Attempt 4.</event>
        - <event topic="task.done">Attempt 5.</event>
        - <event topic="task.done">Attempt 6.</event>
      reviewer:
        - <event topic="review.rejected">Fault 1.</event>
        - <event topic="review.rejected">Fault 2.</event>
        - <event topic="review.rejected">Fault 3.</event>
        - <event topic="review.rejected">Fault 4.</event>
        - <event topic="review.rejected">Fault 5.</event>
      "@coordinator":
        - <event topic="loop.cancel">They cannot agree.</event>
    expect:
      outcome: cancelled
