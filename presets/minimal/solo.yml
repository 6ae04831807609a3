# loop: One agent works on the task, a fresh step at a time, until it is done.
event_loop:
  prompt_file: PROMPT.md
  max_iterations: 30
  baseline: true # The check runs before the first step too, and later ones are held to it.
  # verify: npm test # With this, the run cannot complete until the command passes.
  # max_cost_usd: 10

cli:
  backend: auto # `hats doctor` shows which agents are installed.

core:
  guardrails:
    - Do not skip, weaken or delete a test to get a pass.
