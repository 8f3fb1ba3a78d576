// The textbook ring, behind as much of the library's API as a scenario of try calls needs.
import { TextbookRing } from '../../../bench/baselines/textbook-ring.js';

class Attached extends TextbookRing {
  watch() {}
  release() {}
}

export class TextbookQueue {
  constructor(_, { capacity }) {
    this.handle = { buffer: TextbookRing.allocate(capacity) };
  }
}

export function attach({ buffer }) {
  return new Attached(buffer);
}
