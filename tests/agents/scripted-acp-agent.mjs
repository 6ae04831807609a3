// A scripted ACP agent. Its argument is a JSON list of what to do once it has the prompt.
import { createInterface } from 'node:readline';

const incoming = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const next = async () => JSON.parse((await incoming.next()).value);
const send = (message) => console.log(JSON.stringify({ jsonrpc: '2.0', ...message }));
const sessionId = 'one';
const update = (fields) => send({ method: 'session/update', params: { sessionId, update: fields } });
const say = (text) => update({ sessionUpdate: 'agent_message_chunk', content: { type: 'text', text } });
const options = ['allow_always', 'allow_once', 'reject_once'].map((kind) => ({ kind, name: kind, optionId: kind }));

console.log('A banner that is not JSON');
send({ id: (await next()).id, result: { protocolVersion: 1 } });
send({ id: (await next()).id, result: { sessionId } });
let prompt = await next();

for (const [id, action] of JSON.parse(process.argv[2]).entries()) {
  if (action.update) update(action.update);
  if (action.echo) say(`Got: ${prompt.params.prompt[0].text}`);
  if (action.ask) {
    const toolCall = { toolCallId: 'call', ...action.ask };
    send({ id, method: 'session/request_permission', params: { sessionId, toolCall, options } });
    const { optionId } = (await next()).result.outcome;
    if (!action.silently) say(`${optionId} `);
  }
  if (action.listen) prompt = await next();
  if (action.answer) send({ id: prompt.id, ...action.answer });
  if ('exit' in action) process.exit(action.exit);
}
