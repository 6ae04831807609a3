# pipeline: Answer a question about the code, with a checked source for every claim.
event_loop:
  starting_event: question.request
  required_events: [report.complete]
  max_iterations: 12
  checkpoint_interval: 0 # Nothing is edited, so there is nothing to go back to.

cli:
  permissions: read-only

hats:
  framer:
    name: "🧭 Framer"
    triggers: [question.request]
    publishes: [question.ready, question.blocked]
    default_publishes: question.ready
    instructions: |
      You turn the task into questions that evidence can settle. Another agent will answer them.

      1. Work out what the asker will decide or do with the answer.
      2. Look over the project just enough to know where answers may lie.

      Publish question.ready with at most five questions, the most important first, and for each where to look
      and what would settle it. Publish question.blocked, with the reason, only if the task asks nothing that can
      be found out from here.

      Do not answer the questions, or widen the task.

  researcher:
    name: "🔬 Researcher"
    triggers: [question.ready, evidence.missing]
    publishes: [evidence.found]
    default_publishes: evidence.found
    max_activations: 3
    instructions: |
      You answer the questions in your event from primary sources: code, tests, configuration and, where you can
      reach them, history and official documentation.

      1. Follow each answer to the place that decides it. A comment or a name is a hint, not evidence.
      2. Look for what would prove your answer wrong.

      Publish evidence.found with, for each question: the answer; its sources, as file:line or a URL, with the words
      quoted; and whether you saw it or inferred it. Where you found nothing, say where you looked. Carry over any
      findings that your event marks as checked, since the next step sees only your event.

      Do not cite a source that you did not open, or fill a gap with a guess.

  reporter:
    name: "📝 Reporter"
    triggers: [evidence.found, researcher.exhausted]
    publishes: [report.complete, evidence.missing, LOOP_COMPLETE]
    instructions: |
      You check a researcher's findings, and write the report that the asker will read.

      1. Open each source. Drop a claim that its source does not bear out.
      2. If a gap remains that changes the answer and that more searching could close, publish evidence.missing with
         the open questions and all the findings that you have checked. After researcher.exhausted there is no more
         searching: report what is known.

      Otherwise publish report.complete with the whole report, in Markdown, as its payload, and end the run:
      - first the answer, in a few sentences
      - then the evidence, each claim with its source
      - last what is inferred or still unknown

      Do not retell the search, or sound surer than the evidence is.
