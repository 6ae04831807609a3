# loop: A coordinator hands the task, a piece at a time, to a builder.
event_loop:
  prompt_file: PROMPT.md
  required_events: [build.done]
  max_iterations: 30
  baseline: true # The check runs before the first step too, and later ones are held to it.
  # verify: npm test # With this, the run cannot complete until the command passes.
  # max_cost_usd: 10

cli:
  backend: auto # `hats doctor` shows which agents are installed.

hats:
  builder:
    name: "🔨 Builder"
    triggers: [build.request]
    publishes: [build.done, build.blocked] # No hat takes these, so they go back to the coordinator.
    instructions: |
      You build one piece of the task: the one in your event.

      1. Read the code that it touches.
      2. Write it and its tests, and run them.

      Publish build.done with what you changed and how you checked it. Publish build.blocked, with what you tried, if
      you cannot go on.

      Do not start another piece, leave stubs, or weaken a test to get a pass.
