// Every record is made from its id, in such a way that a mixture of two records, or of one and old memory, is no
// record.

const text = (id, length) => `${id}.`.repeat(length).slice(0, length);

const KEYS = ['a', 'b', '键'];

export const payloads = {
  i32: { type: 'i32', make: (id) => id, idOf: (value) => value },
  f64: { type: 'f64', make: (id) => id + 1 / (id + 2), idOf: Math.floor },
  pair: { type: { id: 'i32', check: 'i32' }, make: (id) => ({ id, check: ~id }), idOf: (value) => value.id },
  wide: {
    type: { id: 'i32', rest: { a: 'f64', b: 'f64' } },
    make: (id) => ({ id, rest: { a: 1 / id, b: -1 / id } }),
    idOf: (value) => value.id,
  },
  keyed: { type: { id: 'i32', key: 'f64' }, make: (id, { key = 0 }) => ({ id, key }), idOf: (value) => value.id },
  text: { type: 'string', make: (id, { length = 4 }) => text(id, length), idOf: (value) => Number.parseInt(value, 10) },
  /** Records with odd ids have one length, and the others are short. So a batch has both. */
  mixed: {
    type: 'string',
    make: (id, { length = 4 }) => text(id, id % 2 === 1 ? length : 4),
    idOf: (value) => Number.parseInt(value, 10),
  },
  wideText: {
    type: 'string',
    make: (id, { length = 4 }) => text(id, length).replaceAll('.', '語'),
    idOf: (value) => Number.parseInt(value, 10),
  },
  /** A writer adds a shape to the table when it meets it for the third time, so one such record does that. */
  shaped: {
    type: 'json',
    make: (id, { shape = 0 }) => [id, ...new Array(3).fill({ [KEYS[shape]]: id })],
    idOf: (value) => value[0],
  },
  keyedText: {
    type: { id: 'i32', key: 'f64', text: 'string' },
    make: (id, { key = 0, length = 4 }) => ({ id, key, text: text(id, length) }),
    idOf: (value) => value.id,
  },
};
