// The vocabulary that tests share.
export const COORDINATOR = '@coordinator';
export const PROMISE = 'LOOP_COMPLETE';

export const tag = (topic, payload = '', attributes = '') =>
  `<event topic="${topic}"${attributes && ` ${attributes}`}>${payload}</event>`;

export const hat = (triggers, publishes, more = {}) => ({
  name: `Handles ${[triggers].flat()[0]}`,
  triggers,
  publishes,
  instructions: 'Do your part.',
  ...more,
});

/** A builder whose work a reviewer approves or sends back. Runs open with `build.task`. */
export const buildAndReview = (builder = {}, reviewer = {}) => ({
  builder: hat(['build.task', 'review.rejected'], ['build.done', 'build.blocked'], builder),
  reviewer: hat(['build.done'], ['review.approved', 'review.rejected'], reviewer),
});
