preset: tdd.yml
scenarios:
  - name: two rounds of red and green
    replies:
      tester:
        - <event topic="test.ready">It fails on an empty list.</event>
        - <event topic="test.ready">It fails on -1.</event>
      coder:
        - <event topic="code.done">An empty list gives 0.</event>
        - <event topic="code.done">Handled -1.</event>
        - <event topic="code.done">Handled any negative.</event>
      reviewer:
        - <event topic="behaviour.missing">Negative numbers.</event>
        - <event topic="review.rejected">-1 is hard-coded.</event>
        - |
          <event topic="review.approved">It sums any list.</event>
          LOOP_COMPLETE
    expect:
      path: [tester, coder, reviewer, tester, coder, reviewer, coder, reviewer]
      outcome: complete

  - name: a test that does not fail is refused, and so is code that does not pass
    replies:
      tester:
        - <event topic="test.ready">It surely fails.</event>
        - <event topic="test.ready">It fails on an empty list.</event>
      coder:
        - <event topic="code.done">It surely passes.</event>
        - <event topic="code.done">An empty list gives 0.</event>
      reviewer:
        - <event topic="review.approved">It sums any list.</event>
      "@coordinator":
        - LOOP_COMPLETE
    gates: { test.ready: [fail, pass], code.done: [fail, pass] }
    expect:
      path: [tester, tester, coder, coder, reviewer, "@coordinator"]
      outcome: complete

  - name: code with no failing test before it does not complete the run
    replies:
      tester:
        - <event topic="test.blocked">There is no test runner.</event>
      "@coordinator":
        - <event topic="code.done">I wrote it myself.</event>
        - <event topic="loop.cancel">No test was seen to fail.</event>
      reviewer:
        - |
          <event topic="review.approved">It looks right.</event>
          LOOP_COMPLETE
    expect:
      path: [tester, "@coordinator", reviewer, "@coordinator"]
      outcome: cancelled

  - name: the test is wrong
    replies:
      tester:
        - <event topic="test.ready">It fails on an empty list.</event>
      coder:
        - <event topic="code.blocked">It contradicts the task.</event>
      "@coordinator":
        - <event topic="loop.cancel">The task is unclear.</event>
    expect:
      path: [tester, coder, "@coordinator"]
      outcome: cancelled

  - name: rounds that never end are cut off
    replies:
      tester:
        - <event topic="test.ready">Test 1.</event>
        - <event topic="test.ready">Test 2.</event>
        - <event topic="test.ready">Test 3.</event>
        - <event topic="test.ready">Test 4.</event>
        - <event topic="test.ready">Test 5.</event>
        - <event topic="test.ready">Test 6.</event>
        - <event topic="test.ready">Test 7.</event>
        - <event topic="test.ready">Test 8.</event>
        - <event topic="test.ready">Test 9.</event>
        - <event topic="test.ready">Test 10.</event>
        - <event topic="test.ready">Test 11.</event>
        - <event topic="test.ready">Test 12.</event>
      coder:
        - <event topic="code.done">Code 1.</event>
        - <event topic="code.done">Code 2.</event>
        - <event topic="code.done">Code 3.</event>
        - <event topic="code.done">Code 4.</event>
        - <event topic="code.done">Code 5.</event>
        - <event topic="code.done">Code 6.</event>
        - <event topic="code.done">Code 7.</event>
        - <event topic="code.done">Code 8.</event>
        - <event topic="code.done">Code 9.</event>
        - <event topic="code.done">Code 10.</event>
        - <event topic="code.done">Code 11.</event>
        - <event topic="code.done">Code 12.</event>
      reviewer:
        - <event topic="behaviour.missing">Behaviour 1.</event>
        - <event topic="behaviour.missing">Behaviour 2.</event>
        - <event topic="behaviour.missing">Behaviour 3.</event>
        - <event topic="behaviour.missing">Behaviour 4.</event>
        - <event topic="behaviour.missing">Behaviour 5.</event>
        - <event topic="behaviour.missing">Behaviour 6.</event>
        - <event topic="behaviour.missing">Behaviour 7.</event>
        - <event topic="behaviour.missing">Behaviour 8.</event>
        - <event topic="behaviour.missing">Behaviour 9.</event>
        - <event topic="behaviour.missing">Behaviour 10.</event>
        - <event topic="behaviour.missing">Behaviour 11.</event>
        - <event topic="behaviour.missing">Behaviour 12.</event>
      "@coordinator":
        - <event topic="loop.cancel">Split the task.</event>
    expect:
      outcome: cancelled

  - name: a review that never ends is cut off
    replies:
      tester:
        - <event topic="test.ready">It fails on an empty list.</event>
      coder:
        - <event topic="code.done">Attempt 1.</event>
        - <event topic="code.done">Attempt 2.</event>
        - <event topic="code.done">Attempt 3.</event>
        - <event topic="code.done">Attempt 4.</event>
        - <event topic="code.done">Attempt 5.</event>
        - <event topic="code.done">Attempt 6.</event>
        - <event topic="code.done">Attempt 7.</event>
        - <event topic="code.done">Attempt 8.</event>
        - <event topic="code.done">Attempt 9.</event>
        - <event topic="code.done">Attempt 10.</event>
        - <event topic="code.done">Attempt 11.</event>
        - <event topic="code.done">Attempt 12.</event>
        - <event topic="code.done">Attempt 13.</event>
        - <event topic="code.done">Attempt 14.</event>
        - <event topic="code.done">Attempt 15.</event>
        - <event topic="code.done">Attempt 16.</event>
        - <event topic="code.done">Attempt 17.</event>
        - <event topic="code.done">Attempt 18.</event>
        - <event topic="code.done">Attempt 19.</event>
        - <event topic="code.done">Attempt 20.</event>
      reviewer:
        - <event topic="review.rejected">Fault 1.</event>
        - <event topic="review.rejected">Fault 2.</event>
        - <event topic="review.rejected">Fault 3.</event>
        - <event topic="review.rejected">Fault 4.</event>
        - <event topic="review.rejected">Fault 5.</event>
        - <event topic="review.rejected">Fault 6.</event>
        - <event topic="review.rejected">Fault 7.</event>
        - <event topic="review.rejected">Fault 8.</event>
        - <event topic="review.rejected">Fault 9.</event>
        - <event topic="review.rejected">Fault 10.</event>
        - <event topic="review.rejected">Fault 11.</event>
        - <event topic="review.rejected">Fault 12.</event>
        - <event topic="review.rejected">Fault 13.</event>
        - <event topic="review.rejected">Fault 14.</event>
        - <event topic="review.rejected">Fault 15.</event>
        - <event topic="review.rejected">Fault 16.</event>
        - <event topic="review.rejected">Fault 17.</event>
        - <event topic="review.rejected">Fault 18.</event>
        - <event topic="review.rejected">Fault 19.</event>
        - <event topic="review.rejected">Fault 20.</event>
      "@coordinator":
        - <event topic="loop.cancel">They cannot agree.</event>
    expect:
      outcome: cancelled
