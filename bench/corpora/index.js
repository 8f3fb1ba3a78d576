// The messages of the `msg-` rows. A corpus has a few members, each a stream of messages of one sort:
//
//   type             of the queue
//   make(n, serial)  variant `n`, as message number `serial` of the stream
//   read(value)      a number from several parts of a message, which depends on the variant alone
//   same(a, b)       whether two messages are equal, if that is not deep strict equality
//   declare(sabq)    in the corpus `declared`, a declared type for the same messages

import * as jobs from './jobs.js';
import { packages } from './manifests.js';
import { collections, dated, declared, events, small, tables } from './objects.js';
import { ascii, bytes, chinese, longText } from './text.js';

export const corpora = {
  ascii,
  longText,
  chinese,
  small,
  events,
  tables,
  packages,
  dated,
  collections,
  bytes,
  declared,
};

/** The inputs of the `echo-` rows, which need no `type`. */
export const jobCorpora = { ...jobs, objects: { ...small, ...dated }, tables };

export const memberOf = ({ corpus, member }) => corpora[corpus][member];
