import { HatsError } from '../base/errors.js';
import type { Checkout } from './checkout.js';

/** Returns the checkout for work that needs git. It is missing only if the repository was removed before a resume. */
export function requireCheckout({ checkout }: { checkout?: Checkout }): Checkout {
  if (!checkout) throw new HatsError('This directory is no longer in a git repository. Put its .git folder back.');
  return checkout;
}
