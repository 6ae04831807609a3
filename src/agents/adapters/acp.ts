import { AcpSession } from '../acp/session.js';
import { cliBackend } from '../program/cli-backend.js';

// An agent that never asks for permission cannot be refused it, so this does not claim to enforce `permissions`.
export const acp = cliBackend({
  ignoresModel: true,
  invoke: (call) => ({ args: call.spec.args, session: new AcpSession(call) }),
});
