import type { Writable } from 'node:stream';
import type { AnyMessage, PromptResponse } from '@agentclientprotocol/sdk';
import { getErrorMessage } from '../../base/errors.js';
import { asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import type { AdapterCall, Session } from '../program/adapter.js';
import type { AgentRecord } from '../records.js';
import { answerPermission, isAllowed } from './permission.js';
import { readUsage, UpdateReader } from './updates.js';

/** ACP's JSON-RPC error code for an agent that is not logged in. */
const AUTH_REQUIRED = -32000;
const REMINDER =
  'Your role does not permit that tool call. Finish the task without it, and reply as you were asked to.';
const MAX_REMINDERS = 5;

/** Runs one step in a new Agent Client Protocol (ACP) session, over the agent's stdin and stdout. */
export class AcpSession implements Session {
  readonly #updates = new UpdateReader();
  #emit: (record: AgentRecord) => void = () => {};
  #incoming?: ReadableStreamDefaultController<AnyMessage>;
  #finished?: Promise<void>;
  #usage: JsonObject = {};

  constructor(private readonly call: AdapterCall) {}

  start(stdin: Writable, emit: (record: AgentRecord) => void): void {
    this.#emit = emit;
    const readable = new ReadableStream<AnyMessage>({
      start: (controller) => {
        this.#incoming = controller;
      },
      cancel: () => {
        this.#incoming = undefined;
      },
    });
    const writable = new WritableStream<AnyMessage>({
      write: (message) => void stdin.write(`${JSON.stringify(message)}\n`),
    });
    this.#finished = this.#prompt(readable, writable)
      .then((response) => this.#translateAnswer(response), translateFailure)
      .then((records) => {
        for (const record of records) emit(record);
        stdin.end();
      });
  }

  receive(message: JsonObject): void {
    // Updates are most of the traffic. They bypass the SDK, so that they neither queue up in memory nor arrive after
    // the answer.
    if (message.method === 'session/update') {
      for (const record of this.#updates.read(asObject(asObject(message.params).update))) this.#emit(record);
    } else if (message.jsonrpc === '2.0' && 'id' in message) {
      // Only requests and responses have an id. Other notifications are ignored.
      // Usage is read here, because the SDK's stable types omit it.
      this.#usage = asObject(asObject(message.result).usage ?? this.#usage);
      this.#incoming?.enqueue(message as AnyMessage);
    }
  }

  async close(): Promise<void> {
    // An answer that came with the agent's last output is still on its way through the SDK.
    await new Promise(setImmediate);
    this.#incoming?.close();
    await this.#finished;
  }

  async #prompt(readable: ReadableStream<AnyMessage>, writable: WritableStream<AnyMessage>): Promise<PromptResponse> {
    const { client, methods, PROTOCOL_VERSION } = await import('@agentclientprotocol/sdk');
    const { spec, prompt, cwd } = this.call;
    return client({ name: 'hats' })
      .onRequest(methods.client.session.requestPermission, ({ params }) => {
        const call = this.#updates.fillInKind(params.toolCall);
        const allowed = isAllowed(call, spec.permissions, cwd);
        if (!allowed) this.#emit({ type: 'refused', tool: call.kind ?? 'other' });
        this.#updates.refused = !allowed;
        return { outcome: answerPermission(params.options, allowed) };
      })
      .connectWith({ readable, writable }, async (agent) => {
        await agent.request(methods.agent.initialize, { protocolVersion: PROTOCOL_VERSION, clientCapabilities: {} });
        const { sessionId } = await agent.request(methods.agent.session.new, { cwd, mcpServers: [] });
        return this.#promptWithReminders(prompt, (text) =>
          agent.request(methods.agent.session.prompt, { sessionId, prompt: [{ type: 'text', text }] }),
        );
      });
  }

  /** Some agents end their turn when a tool call is refused, and wait for instructions. This tells them to continue. */
  async #promptWithReminders(prompt: string, send: (text: string) => Promise<PromptResponse>): Promise<PromptResponse> {
    let response = await send(prompt);
    for (let reminders = 0; this.#updates.refused; reminders++) {
      if (reminders === MAX_REMINDERS) return { stopReason: 'cancelled' };
      this.#updates.refused = false;
      for (const record of this.#updates.endMessage()) this.#emit(record);
      response = await send(REMINDER);
    }
    return response;
  }

  #translateAnswer(response: PromptResponse): AgentRecord[] {
    const reason = asText(asObject(response).stopReason);
    const failure: AgentRecord[] =
      reason === 'end_turn' ? [] : [{ type: 'error', message: `It stopped early (${reason}).` }];
    return [...readUsage(this.#usage), ...failure, { type: 'end' }];
  }
}

function translateFailure(error: unknown): AgentRecord[] {
  const { code, data } = asObject(error);
  // An error with no code did not come from the agent. The agent's process has ended, and its exit gives the reason.
  if (asNumber(code) === undefined) return [{ type: 'error', message: '' }];
  const details = asText(data) || asText(asObject(data).details) || asText(asObject(data).message);
  const message = [getErrorMessage(error), details].filter(Boolean).join(': ');
  // Some agents use the HTTP status as the code.
  return [{ type: 'error', message, status: code === AUTH_REQUIRED ? 401 : asNumber(code) }, { type: 'end' }];
}
