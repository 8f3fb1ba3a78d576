// Every shared word. native-layout.md draws the same picture, and a test holds the two together.
//
// A member that names a word is its index among the 32-bit words of its region. The words that producers write and
// those that consumers write are 32 apart: 128 bytes, since processors fetch cache lines in pairs. Zero is the initial
// state of every region but the header, so no page is touched before it is needed.
//
// These are enums because the bundler inlines them, whereas a constant would be loaded on each use.

export enum Format {
  /** "SABQ", read as a little-endian word. */
  Magic = 0x51424153,
  Version = 2,
  LineBytes = 128,
}

/** The start of every buffer. */
export enum Header {
  // Written once.
  Magic = 0,
  Version = 1,
  Checksum = 2,
  Store = 3,
  Slots = 4,
  RecordWords = 5,
  LengthAt = 6,
  StoreOffset = 7,
  DescriptorLength = 8,
  Lanes = 9,
  // Read by every call, and seldom written.
  State = 16,
  Capacity = 17,
  Producer = 18,
  Consumer = 19,
  ReasonsOffered = 20,
  Reason = 21,
  NumberOnBell = 24,
  Adjustments = 27,
  Copies = 28,
  Guest = 29,
  Lapsed = 30,
  // Event counts, and wide counters of two words each.
  Readable = 32,
  Writable = 64,
  Idle = 96,
  Finished = 97,
  Evicted = 128,
  Rejected = 130,
  Words = 160,
}

/** After the header: cells for the reasons given to `destroy`, each a length and UTF-16 units. Then the descriptor. */
export enum Reasons {
  Cells = 3,
  CellBytes = 1024,
  DescriptorOffsetBytes = Header.Words * 4 + Cells * CellBytes,
}

/** The values of `Header.Store`. */
export enum StoreId {
  Spsc = 1,
  Slab = 2,
  Chain = 3,
  Rendezvous = 4,
  Priority = 5,
  Deque = 6,
  Arena = 7,
  Lanes = 8,
}

/** The bits of `Header.State`. Only `Paused` is ever cleared. */
export enum State {
  Closed = 1,
  Destroyed = 2,
  Paused = 4,
}

/** In a word that holds a thread's id. */
export enum Thread {
  Many = 2 ** 28,
}

/** An event count: `epoch:28 | Line | Bell | Waking | Sleeping`. */
export enum EventBit {
  Sleeping = 1,
  Waking = 2,
  Bell = 4,
  Line = 8,
  Epoch = 16,
}

/** The words of an event count's wait line, counted from its own. Each is a tally. `Header.Idle` has no line. */
export enum EventWord {
  Line = 1,
  Sleepers = 2,
}

/** A tally: `round:16 | count:16`. */
export enum TallyBit {
  Round = 1 << 16,
}

/** The buffer that all queues made by one thread share, for a blocking `select` to sleep on. */
export enum Bell {
  Event = 0,
  Signature = 3,
  QueuesNumbered = 4,
  IdLow = 5,
  IdHigh = 6,
  Words = 8,
}

/** The length of text or bytes: `form:2 | length:30`. Form 0 is bytes, or UTF-8. */
export enum Length {
  Mask = 2 ** 30 - 1,
  /** UTF-8 with lone surrogates. */
  Surrogates = 1 << 30,
  /** Text with one byte for each code unit, or with two. */
  Latin1 = 2 << 30,
  Utf16 = 3 << 30,
  /** In place of a variable field's length: its data says itself where it ends. */
  Tagged = -1,
  /** Of a whole trailer: it is in the heap, and this is the length of a stub. */
  Spilled = 1 << 30,
}

/** The SPSC ring's control words. Records follow. */
export enum Spsc {
  Tail = 0,
  HeadSeen = 32,
  Head = 64,
  HeadMilestone = 65,
  TailSeen = 96,
  Words = 128,
}

/** An SPSC cursor: `lap | index | Closed | Sleeper`. The index has just the bits that the slots need. */
export enum Cursor {
  Sleeper = 1,
  Closed = 2,
  Flags = 3,
  Shift = 2,
}

/** The slab ring's control words. Entries follow, then slots. */
export enum Slab {
  ClaimHint = 0,
  TailHint = 1,
  HeadSeen = 2,
  Spares = 3,
  Head = 32,
  HeadMilestone = 33,
  Alarm = 34,
  Words = 64,
}

/** One slot of the slab. */
export enum Slot {
  State = 0,
  Writer = 1,
  /** `Writer` holds this much of a thread's id. Its top byte stays 0, and anyone may write 0 there at any time. */
  WriterMask = 2 ** 24 - 1,
  ZeroAtBytes = 7,
  Record = 2,
}

/** A slot's state: ready for a claim, `(claim - slot):31 | 0`, or owned, `thread:28 | log2(run):3 | 1`. */
export enum SlotState {
  Owned = 1,
  RunShift = 1,
  RunMask = 7,
  ThreadShift = 4,
  /** Owned by nobody: taken back from a dead thread. */
  Spare = 1,
}

/** The first control words of a store with lanes. Each lane's follow, and then the producers' event counts. */
export enum Lanes {
  NextTurn = 0,
  Releases = 1,
  Words = 32,
  EventWords = 16,
}

/** One lane's control words. Its cursors are the SPSC ring's, with no `Sleeper`. */
export enum Lane {
  Tail = 0,
  Stop = 1,
  StopCapacity = 2,
  LastGate = 3,
  Holder = 32,
  WasFull = 33,
  TakenAt = 34,
  Marks = 35,
  Alarm = 36,
  Head = 64,
  HeadMilestone = 65,
  Words = 96,
}

/** Where the records end that a thread left in a lane when it released it. */
export enum Mark {
  Thread = 0,
  End = 1,
  Words = 2,
}

/** What a record in one lane waits for in another: `position:53 | lane + 1:11`, with the position's low word apart. */
export enum Gate {
  High = 0,
  Low = 1,
  Words = 2,
  LaneBits = 11,
  LaneMask = (1 << LaneBits) - 1,
}

/** The chain's control words. Its rings follow. */
export enum Chain {
  Route = 0,
  /** The furthest ring that the route has reached. */
  Furthest = 1,
  /** One for each ring. */
  Forks = 2,
  Words = 32,
}

/** A chain's route: `returns:21 | first ring:4 | last ring:4 | Returning | Closed | Opening`. */
export enum Route {
  Opening = 1,
  Closed = 2,
  Returning = 4,
  LastShift = 3,
  FirstShift = 7,
  RingMask = 15,
  Return = 1 << 11,
}

/** The rendezvous's control words. Its one record follows. */
export enum Rendezvous {
  Turn = 0,
  TurnMilestone = 1,
  Writer = 2,
  Offerer = 3,
  Withdrawn = 4,
  Words = 32,
}

/** The rendezvous's turn: `offers ended:30 | Closed | Offered`. */
export enum Turn {
  Offered = 1,
  Closed = 2,
  Step = 4,
}

/** The control words of the stores that lock. The order follows, then slots of a 64-bit serial and a record. */
export enum Locked {
  Lock = 0,
  Sealed = 1,
  Size = 2,
  Front = 3,
  Span = 4,
  Takes = 5,
  /** A 64-bit float. */
  Pushed = 6,
  DueTakes = 8,
  Drained = 9,
  /** A deque's: how many slots it has ever used, and the one that it freed last, plus 1. */
  Used = 10,
  Freed = 11,
  Words = 32,
}

/** A node of the list that follows a priority store under 'drop-oldest'. */
export enum Age {
  Older = 0,
  Newer = 1,
  Rank = 2,
  Words = 3,
}

/** A lock: 0, or `thread:28 | Stalled | Contended`. */
export enum LockBit {
  Contended = 1,
  Stalled = 2,
  ThreadShift = 2,
}

/** The control words of both allocators. The index has each entry's word, each entry's bounds, and the zones' tree. */
export enum Allocator {
  Turn = 0,
  /** Bit `k` is set before the first block of 2^k up to 2^(k+1) units is claimed. */
  Classes = 1,
  /** Changes when a thread may not trust an earlier check of the table, though `Turn` is as it left it. */
  Doubts = 2,
  /** About how many units have been freed, ever. */
  Freed = 32,
  Words = 64,
}

/** An entry's word: `anything:29 | Free`, `thread:28 | 0 | Reserved or Held`, or `generation:28 | Seen | kind`. */
export enum Entry {
  Free = 0,
  Reserved = 1,
  Held = 2,
  Whole = 3,
  /** The first piece of a block that is in several, a later one, and the first while they are being freed. */
  Head = 4,
  Piece = 5,
  Leaving = 6,
  KindMask = 7,
  Seen = 8,
  Shift = 4,
}

/** The units that its block takes. */
export enum Bounds {
  First = 0,
  End = 1,
  Words = 2,
}

/** A word of the zones' tree: `changes:31 | Watched`. */
export enum Zone {
  Watched = 1,
  Shift = 8,
  Units = 1 << Shift,
  FanShift = 5,
}

/** The heap's unit, and the words that come before the bytes of a block, or of each of its pieces. */
export enum Page {
  SizeBytes = 128,
  Writer = 0,
  Next = 1,
  PrefixBytes = 8,
}

/** What a record holds in place of a trailer that went to the heap. */
export enum Stub {
  Page = 0,
  Ready = 1,
  Length = 2,
  /** The length word of the text or bytes that follow the trailer in its block, or 0. */
  Bulk = 3,
  Words = 4,
}

/** The shape table's control words. Its directory follows, then its entries. */
export enum Shapes {
  Used = 0,
  Words = 32,
  GrainBytes = 128,
}

/** The first byte of a string in a trailer. */
export enum TextTag {
  /** Plus the length, up to 44. One byte for each code unit follows. */
  Short = 0xd0,
  Joined = 0xfd,
  Bulk = 0xfe,
  /** A length word follows, and then the text. */
  Tight = 0xff,
}

/** The first byte of any other 'json' or 'clone' value. */
export enum Tag {
  End = 0,
  Null = 1,
  False = 2,
  True = 3,
  Natural = 4,
  Negative = 5,
  Float = 6,
  Shaped = 7,
  Keyed = 8,
  Array = 9,
  Date = 10,
  JsonText = 11,
  Undefined = 12,
  BigInt64 = 13,
  BigIntBytes = 14,
  Reference = 15,
  Map = 16,
  Set = 17,
  KeyedArray = 18,
  Binary = 19,
  RegExp = 20,
  Boxed = 21,
  Error = 22,
  Rare = 23,
  /** Never in a queue. */
  Passed = 24,
  Int32 = 25,
  /** Plus the value, for integers from 0. */
  Small = 32,
  SmallEnd = 0xd0,
}

/** The word in front of a 'clone' value: `distance to its binaries:31 | HasReferences`. */
export enum ValueHead {
  HasReferences = 1,
  Shift = 1,
}

/** What one of a 'clone' value's binaries is. */
export enum BinaryClass {
  ArrayBuffer = 0,
  DataView = 1,
  Buffer = 2,
  /** The first of the typed arrays. */
  Typed = 3,
}

/** Whether a binary shares its buffer. */
export enum Sharing {
  None = 0,
  /** Plus how many binaries back the buffer's first is. */
  Whole = 1,
}

/** The arena's unit. A live block's word is `generation:21 | bytes short of its granules:7 | 0 | Entry.Whole`. */
export enum Granule {
  SizeBytes = 64,
  SlackMask = 127,
  GenerationShift = 11,
}
