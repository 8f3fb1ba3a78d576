/** The stated limits. Anything past one is refused with `ERR_QUEUE_OPTION` before memory is reserved. */
export enum Limit {
  /** Records in one queue. */
  Capacity = 2 ** 26,
  /** Lanes in one queue. */
  Lanes = 1024,
  /** Bytes in the fixed-size part of one record. */
  RecordBytes = 2 ** 24,
  /** Fields in one type, those of nested records included. A list, a union's tag and a variant each count as one. */
  Fields = 1024,
  /** The strings of all the `oneOf`s in one type. */
  Choices = 16384,
  /** Records, lists and unions inside each other. */
  Nesting = 16,
  /** Characters in a field's name, a variant's name or a string of a `oneOf`. */
  FieldName = 256,
  /** The range of `maxBytes`. */
  MinBytes = 256,
  MaxBytes = 2 ** 31,
  /** Variable data in one message. */
  MessageBytes = 2 ** 30 - 1,
  /** Objects inside objects in a 'clone' value, which is refused with `ERR_QUEUE_VALUE`. */
  CloneDepth = 1000,
  /** The size of an arena. */
  ArenaBytes = 2 ** 31,
  /** The records and the variable data of one queue, which is the most that Node 20 can view as bytes. */
  BufferBytes = 2 ** 32,
}
