// The adapter for any program that speaks the Agent Client Protocol (ACP).
import { AcpSession } from '../acp/session.js';
import { createCliBackend } from '../program/cli-backend.js';

// hats can refuse a tool call only if the agent asks first, so this backend does not claim to enforce `permissions`.
export const acp = createCliBackend({
  ignoresModel: true,
  invoke: (call) => ({ args: call.spec.args, session: new AcpSession(call) }),
});
