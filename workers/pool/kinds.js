/** What a job does once it has started. */
export const Kind = {
  plain: 0,
  async: 1,
  slow: 2,
  throws: 3,
  // These end only by being cancelled.
  listens: 4,
  polls: 5,
  crashesWhenCancelled: 6,
  // These end their thread.
  exits: 7,
  crashes: 8,
  // These show that the pool is whole.
  meets: 9,
  counts: 10,
};

export const neverReturns = (kind) => kind >= Kind.throws && kind <= Kind.crashes;

/** The message of every error that the worker file throws on purpose. */
export const AS_ASKED = 'as asked';
