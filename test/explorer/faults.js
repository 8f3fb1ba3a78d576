// Mistakes made on purpose, to show that the checks can fail. Each is a patch to the real source, with the scenario
// and budget that must catch it and the check that must fail. That search must be one of the quick tier's, so that the
// same mistake in the source would fail `npm test`. A patch that no longer applies is an error.

const patch = (file, find, replace) => [{ file: `src/${file}.ts`, find, replace }];

/** Turns an `Atomics.store` into one that keeps its place among the writes, but is no fence on x86-64. */
function unfence(file, store) {
  const src = '../'.repeat(file.split('/').length - 1);
  const helper = `import { storeAfterWrites as unfenced } from '${src}tuning/memory-order.js';`;
  return [...patch(file, `Atomics.store(${store}`, `unfenced(${store}`), ...patch(file, /$/, helper)];
}

const SHAPES = 'codec/values/shape-table';
const LANES = 'stores/lanes/lane-store';
const TENANCY = 'stores/lanes/tenancy';
const CHAIN = 'stores/slab/ring-chain';
const SPILL = 'queue/core/spill';

/** The count of adjustments happens to be a fence just before the wake-up, and would hide the lack of another. */
const NO_ADJUSTMENT = patch('queue/core/lifecycle', 'Atomics.add(this.header, Header.Adjustments, 1);', '');

const RACE = { stale: 1, preempt: 1 };
const PORTABLE_RACE = { ...RACE, model: 'portable' };
const DEATH = { kill: 1, stale: 1 };
const BUSY_DEATH = { kill: 1, preempt: 2 };
const TWO_TURNS = { preempt: 2 };
const MANY_TURNS = { preempt: 1000, runs: 300 };
const TWO_MISSES = { kill: 1, stale: 2, preempt: 1, model: 'portable' };

const SLEEPER = 'sync/sleeper';
const RULES = 'queue/core/line-rules';
const BELL = 'queue/select/bell';

const lineFaults = [
  [
    'leaving the bell alone after a death',
    patch('queue/channel', 'this.bell.wakeAll();', ''),
    'a second record comes late to blocking selects',
    'wake-up',
    { kill: 1 },
  ],
  [
    'waking the whole line for one record',
    patch('sync/event-count', '<= 1;', '>= 0;'),
    'one record wakes few, mpmc',
    'herd',
  ],
  [
    'forgetting the rest of the line',
    patch('sync/event-count', '=== 1) return false', '=== 1) return true'),
    'each record wakes another, mpmc',
  ],
  [
    'leaving the line without waking the next',
    patch(SLEEPER, /this\.uncount\(\);\s*this\.passOn\(\);/, 'this.uncount();'),
    'a batch wakes as many, in popSync',
  ],
  [
    'letting an abandoned wait swallow a wake-up',
    patch('sync/event-count', 'restart() > 0', 'restart() < 0'),
    'a promise is cancelled',
  ],
  [
    'sleeping in line with no timer',
    patch(SLEEPER, 'rescueDelay(countOf(this.counted))', 'Infinity'),
    'popSync outlives popSync, unwatched',
    'wake-up',
    { kill: 1 },
  ],
  [
    'awaiting in line with no timer',
    patch(SLEEPER, 'longest !== Infinity', 'false'),
    'pop outlives pop, unwatched',
    'wake-up',
    { kill: 1 },
  ],
  [
    'staying in line with a message that is too long',
    patch(RULES, 'mayJoin: () => store.room(1) === 0 &&', 'mayJoin: () =>'),
    'room goes past a message that is too long',
  ],
  [
    'changing to the word without waking the next',
    patch(SLEEPER, 'if (!this.isInLine) this.passOn();', ''),
    'room goes past a message that is too long',
  ],
  [
    'lining up selects of different cases',
    patch(BELL, '&& holdsLine(cases)', ''),
    'blocking selects of different cases',
  ],
  [
    'leaving the bell unarmed for the next select',
    patch(SLEEPER, /condition\.arm\?\.\(\);(\s*if \(condition\.line)/, '$1'),
    'a second record comes late to blocking selects',
  ],
  [
    'keeping a close from the next select',
    patch(BELL, 'channel.lifecycle.isClosed', 'false'),
    'a late close ends every blocking select',
  ],
].map(([name, patches, scenario, check = 'wake-up', budget = { preempt: 0 }]) => ({
  name,
  patches,
  scenario: `line: ${scenario}`,
  budget,
  check,
}));

const JOB_RING = 'pool/shared/job-ring';
const RESULT_LANE = 'pool/shared/result-lane';
const ROSTER = 'pool/shared/roster';
const THREE_TURNS = { preempt: 3 };

/** Some of a pool's rules bind the users of its classes. Those are broken in the users' stand-ins. */
const misuse = (file, find, replace) => [{ file: `test/explorer/subject/pool/${file}.js`, find, replace }];

const poolFaults = [
  [
    "reading a job's cell before the tail",
    patch(
      JOB_RING,
      /while \((ticket !== tail) && (.*)\) \{/,
      'while ($2 && ticket !== (tail = Atomics.load(words, TAIL))) {',
    ),
    'ring, a thread looks while jobs are offered',
    'lost',
    THREE_TURNS,
  ],
  [
    "claiming whatever a stale ticket's cell has on offer",
    patch(JOB_RING, 'this.swap(ticket, ticket, ', 'this.swap(ticket, Math.max(0, this.words[this.wordOf(ticket)]), '),
    'ring, a ticket goes stale as its cell is used again',
    'torn',
    THREE_TURNS,
  ],
  [
    'finishing a job without a CAS',
    patch(
      JOB_RING,
      'this.swap(ticket, held(thread, Hold.Running), held(thread, Hold.Finished))',
      `this.isHeld(ticket, thread, Hold.Running) &&
        Atomics.store(this.words, this.wordOf(ticket), held(thread, Hold.Finished)) < 0`,
    ),
    'ring, an abort races a claim and a finish',
    'twice',
    THREE_TURNS,
  ],
  [
    'comparing tickets as if they never wrapped',
    patch(JOB_RING, 'while (ticket !== tail', 'while (ticket < tail'),
    'ring, tickets wrap',
    'progress',
  ],
  [
    "comparing a result lane's cursors as if they never wrapped",
    patch(RESULT_LANE, '((this.end - this.head) | 0) > size', 'this.end - this.head > size'),
    'lane, a full lane and a filler, across 2^31',
    'torn',
  ],
  [
    'publishing a result with no fence before the doorbell',
    unfence(RESULT_LANE, 'this.words, TAIL'),
    'lane, a record races the host to sleep',
  ],
  [
    "waiting on a result lane's head, while the flag that asks for a wake-up may be cleared",
    [
      ...patch(RESULT_LANE, 'Atomics.wait(words, IS_BLOCKED, 1)', 'Atomics.wait(words, HEAD, this.head)'),
      ...patch(RESULT_LANE, 'Atomics.notify(words, IS_BLOCKED)', 'Atomics.notify(words, HEAD)'),
    ],
    'lane, room comes back in parts',
    'wake-up',
    THREE_TURNS,
  ],
  [
    'arming the doorbell with no last look',
    misuse('host', '!this.#threads.some(({ lane }) => lane.look())', 'true'),
    'lane, a record races the host to sleep',
  ],
  [
    'lying down with no last look',
    misuse('worker', 'ring.oldest() === NO_TICKET', 'true'),
    'roster, a job races a thread to rest',
  ],
  [
    'standing down without summoning',
    misuse('worker', 'roster.needsLookout() && this.ring.mayHaveOffers()', 'false'),
    'roster, two jobs wake two',
  ],
  [
    'leaving a dead lookout on duty',
    misuse('host', /roster\.dismissLookout\(\);\s*for .*/, ''),
    'roster, two jobs wake two',
    'wake-up',
    { kill: 1 },
  ],
  [
    'leaving the duty with a thread that has got up by itself',
    patch(ROSTER, 'Atomics.compareExchange(words, LOOKOUT, seat + 1, 0);', ''),
    'roster, two jobs wake two',
    'wake-up',
    TWO_TURNS,
  ],
  [
    'keeping the duty after a nap',
    patch(ROSTER, '(lookout & ~NAPPING) === seat + 1', 'lookout === seat + 1'),
    'roster, a napper hands on its duty',
  ],
].map(([name, patches, scenario, check = 'wake-up', budget = RACE]) => ({
  name,
  patches,
  scenario: `pool: ${scenario}`,
  budget,
  check,
}));

export const faults = [
  ...lineFaults,
  ...poolFaults,
  {
    name: 'publishing a record before writing it',
    patches: patch(
      'stores/slab/slab-ring',
      /(this\.copier\.one\(source, 0, .*)([\s\S]*?)(this\.readable\.wake)/,
      '$2 $1\n $3',
    ),
    scenario: 'mpmc: try calls, capacity 1',
    budget: RACE,
    check: 'torn',
  },
  {
    name: 'sleeping without a second look',
    patches: patch('sync/blocking-wait', 'return Round.Armed;', ''),
    scenario: 'spsc: both ends sleep',
    budget: RACE,
    check: 'wake-up',
  },
  {
    name: 'clearing the sleeper flag before notifying',
    patches: patch('sync/event-count', '& ~EventBit.Sleeping) | EventBit.Waking;', '& ~EventBit.Sleeping);'),
    scenario: 'mpmc: the next push wakes the sleeper of a dead waker',
    budget: DEATH,
    check: 'wake-up',
  },
  {
    name: 'clearing the sleeper flag unconditionally after notifying',
    patches: patch('sync/event-count', /if \(won\) .*/, 'Atomics.and(this.words, this.at, -EventBit.Epoch);'),
    scenario: 'mpmc: a sleeper goes back to sleep',
    budget: RACE,
    check: 'wake-up',
  },
  {
    name: 'deciding close apart from the push',
    patches: patch(
      'stores/spsc-ring',
      'if ((word & Cursor.Closed) !== 0) return false;',
      'next |= word & Cursor.Closed;',
    ),
    scenario: 'spsc: close races a push',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'comparing cursors as signed numbers',
    patches: patch('stores/slab/slot-claims', '- ((claim - head) | 0)', '- (claim - head)'),
    scenario: 'mpmc: cursors cross 2^31',
    budget: RACE,
    check: 'progress',
  },
  {
    name: 'moving the head with a store where consumers compete',
    patches: patch('stores/slab/slab-ring', 'if (this.hasOneConsumer) Atomics.store', 'if (true) Atomics.store'),
    scenario: 'mpmc: two consumers',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'reading the tail with a plain load',
    patches: patch(
      'stores/spsc-ring',
      'const tail = Atomics.load(this.control, Spsc.Tail)',
      'const tail = this.control[Spsc.Tail]',
    ),
    scenario: 'spsc: try calls, capacity 1',
    budget: PORTABLE_RACE,
    check: 'torn',
  },
  {
    name: 'trusting a peek without looking at the head again',
    patches: patch('stores/ring-snapshot', 'ring.poppedAfterReads()', 'popped'),
    scenario: 'mpmc: a peek is overtaken',
    budget: RACE,
    check: 'torn',
  },
  {
    name: "not taking back a dead producer's slot",
    patches: patch('stores/slab/slab-ring', 'this.claims.reclaim(deadThread);', ''),
    scenario: 'mpmc: try calls, capacity 1',
    budget: DEATH,
    check: 'linearizability',
  },
  {
    name: 'needing the lock to see the end of a drained queue',
    patches: patch('stores/locked/locked-store', 'this.isKnownDrained() ? Status.Closed : Status.Busy', 'Status.Busy'),
    scenario: 'deque: a drained queue needs no watch',
    budget: DEATH,
    check: 'progress',
  },
  {
    name: "trusting a dead thread's list of ages",
    patches: patch('stores/locked/priority-store', /ages\.clear\(\);\s*for .*/, ''),
    scenario: 'priority: pushes drop the oldest',
    budget: DEATH,
    check: 'linearizability',
  },
  {
    name: "inheriting a dead thread's lock without rebuilding",
    patches: patch('stores/locked/locked-store', /(inherit\(deadThread\)\) return;\s*)this\.rebuild\(\);/, '$1'),
    scenario: 'deque: both ends',
    budget: DEATH,
    check: 'torn',
  },
  {
    name: "not sweeping a dead thread's pages",
    patches: patch('queue/core/spill', 'this.heap.freeHeldBy(deadThread);', ''),
    scenario: 'variable: inline and spilled, spsc',
    budget: DEATH,
    check: 'leak',
  },
  {
    name: 'keeping evicted records from onDrop until the push is over',
    patches: patch('queue/push/overflow', 'drops?.reportMidway()', 'false'),
    scenario: 'variable: drop-oldest evicts two for one',
    budget: DEATH,
    check: 'linearizability',
  },
  {
    name: 'winning a claim without looking at what the CAS found',
    patches: patch('arena/block-table', 'turn, turn + 1) === turn', 'turn, turn + 1) !== undefined'),
    scenario: 'arena: neighbours',
    budget: RACE,
    check: 'overlap',
  },
  {
    name: 'looking only one cell back for a block that covers a run',
    patches: patch('arena/block-table', '(from >> sizeClass) - 2', '(from >> sizeClass) - 1'),
    scenario: 'arena: a block reaches two cells past its own',
    budget: RACE,
    check: 'overlap',
  },
  {
    name: 'winning late without a last check',
    patches: patch('arena/block-table', /(if \(this\.winTurn\(\)\) return true;)\s*if .*/, '$1'),
    scenario: 'arena: a long claim loses its turns to a stream',
    budget: MANY_TURNS,
    check: 'overlap',
  },
  {
    name: 'winning late without raising a doubt',
    patches: patch('arena/block-table', /Atomics\.add\(control, Allocator\.Doubts, 1\);(\s*this\.turn)/, '$1'),
    scenario: 'arena: a long claim loses its turns to a stream',
    budget: MANY_TURNS,
    check: 'overlap',
  },
  {
    name: 'announcing a free in its zone alone',
    patches: patch('arena/zone-watch', 'level < starts.length - 1', 'level < 1'),
    scenario: 'arena: frees in two zones are heard of',
    budget: RACE,
    check: 'leak',
  },
  {
    name: "dropping the newest while a consumer's free is unannounced",
    patches: patch('queue/core/spill', 'this.heap.announceFrees();', ''),
    scenario: 'variable: drop-oldest makes room in the heap',
    budget: { preempt: 2 },
    check: 'linearizability',
  },
  {
    name: 'leaving pieces to the consumer that is freeing them',
    patches: patch('arena/page-heap', /if \(kind === Entry\.Leaving\) .*/, ''),
    scenario: 'variable: drop-oldest frees the pieces that a consumer is freeing',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'freeing the head before its pieces',
    patches: patch('arena/pieces', 'chain.reverse()', 'chain'),
    scenario: 'reclaim: a pop dies with the pieces that a push waits for',
    budget: DEATH,
    check: 'leak',
  },
  {
    name: 'giving up a select after passes that it has not checked',
    patches: patch('queue/select/selection', 'if (moved.size === 0) return', 'return'),
    scenario: 'select: a record moves, rings',
    budget: { preempt: 6 },
    check: 'linearizability',
  },
  {
    name: 'not ringing the bell of a select',
    patches: patch('sync/event-count', 'this.ringBell(isForAll);', ';'),
    scenario: 'select: either queue wakes it',
    budget: RACE,
    check: 'wake-up',
  },
  {
    name: 'moving the head with storeAfterWrites',
    patches: unfence('stores/slab/slab-ring', 'this.control, Slab.Head'),
    scenario: 'wake-up: a pop wakes a push, mpsc',
    budget: RACE,
    check: 'wake-up',
  },
  {
    name: 'moving the head with a plain store',
    patches: patch(
      'stores/slab/slab-ring',
      'Atomics.store(this.control, Slab.Head, next)',
      'this.control[Slab.Head] = next',
    ),
    scenario: 'mpsc: both ends sleep',
    budget: PORTABLE_RACE,
    check: 'wake-up',
  },
  {
    name: "giving up a rendezvous's cell with no fence",
    patches: unfence('stores/rendezvous', 'control, Rendezvous.Writer'),
    scenario: 'rendezvous: two producers',
    budget: RACE,
    check: 'wake-up',
  },
  {
    name: 'resizing with no fence',
    patches: [...unfence('queue/core/core', 'this.header, Header.Capacity'), ...NO_ADJUSTMENT],
    scenario: 'wake-up: resize wakes a push, mpmc',
    budget: RACE,
    check: 'wake-up',
  },
  {
    name: 'announcing a spare with a plain store',
    patches: [
      ...patch('stores/slab/slot-claims', 'Atomics.or(this.control, Slab.Spares, 1)', 'this.control[Slab.Spares] |= 1'),
      ...NO_ADJUSTMENT,
    ],
    scenario: 'reclaim: the only slot is waited for',
    budget: DEATH,
    check: 'wake-up',
  },
  {
    name: 'listing the queue before the strays',
    patches: patch(
      'queue/core/spill',
      /(const strays = .*)\s*(if \(strays\.size .*)\s*(const records = .*)/,
      '$3 $1 $2',
    ),
    scenario: 'reclaim: a push dies beside a push and a peek, mpmc',
    budget: BUSY_DEATH,
    check: 'linearizability',
  },
  {
    name: "taking a live producer's block for a stray",
    patches: patch('arena/page-heap', /const isStray = .*/, 'const isStray = true;'),
    scenario: 'reclaim: a push dies beside a push and a peek, deque',
    budget: BUSY_DEATH,
    check: 'linearizability',
  },
  {
    name: "withdrawing a live producer's offer",
    patches: patch('stores/rendezvous', / \|\| .*Offerer\) !== deadThread/, ''),
    scenario: 'reclaim: an offer dies beside another',
    budget: BUSY_DEATH,
    check: 'leak',
  },
  {
    name: 'making a spare without a new version',
    patches: patch('stores/slab/slot-claims', 'Atomics.add(this.control, Slab.Spares, 2);', ''),
    scenario: 'reclaim: two spares are sought as they are made',
    budget: BUSY_DEATH,
    check: 'linearizability',
  },
  {
    name: 'waking everyone before the room is back',
    patches: patch('queue/channel', /(this\.store\.reclaim[\s\S]*)(this\.lifecycle\.wakeAll.*)/, '$2 $1'),
    scenario: 'reclaim: the only slot is waited for',
    budget: BUSY_DEATH,
    check: 'wake-up',
  },
  {
    name: 'taking the short way with a stale tail',
    patches: patch('stores/slab/slab-ring', '((tail - popped) | 0) <= 0', 'false'),
    scenario: "race: a stale tail is the position of the slot's last record",
    budget: { preempt: 2, stale: 2, model: 'portable' },
    check: 'linearizability',
  },
  {
    name: "ruling a dead batch's slot out by a plain read",
    patches: patch('stores/slab/slot-claims', 'loadInOrder(this.slab, at + Slot.State)', 'this.slab[at + Slot.State]'),
    scenario: 'reclaim: two spares are sought as they are made',
    budget: { ...DEATH, model: 'portable' },
    check: 'linearizability',
  },
  {
    name: "waking a producer without announcing a dead consumer's free",
    patches: patch('arena/page-heap', 'this.announceFrees();', ''),
    scenario: 'reclaim: a dead pop has the pages that a push waits for',
    budget: BUSY_DEATH,
    check: 'wake-up',
  },
  {
    name: 'letting a scan see a serial before its record',
    patches: patch('stores/locked/locked-store', 'releaseThrough(control, Locked.Lock);', ''),
    scenario: 'reclaim: a pop dies beside a pop and a push, priority',
    budget: TWO_MISSES,
    check: 'leak',
  },
  {
    name: 'following the stub of a record that a rival has popped',
    patches: patch('stores/slab/slab-ring', /if \(!this\.hasOneConsumer && loadAfterReads.*/, ''),
    scenario: 'race: a short message replaces the long one under a tryPop',
    budget: RACE,
    check: 'error',
  },
  {
    name: 'judging the end after the lock is released',
    patches: patch('stores/locked/locked-store', /(const isDrained.*)\s*(this\.lock.*)(?=\s*if \(count)/, '$2 $1'),
    scenario: 'race: the end is reported beside a push, deque',
    budget: { preempt: 2 },
    check: 'linearizability',
  },
  {
    name: 'emptying a closed delay queue without waking its sleepers',
    patches: patch('stores/locked/locked-store', 'if (isDrained) this.context.readable.wakeAll();', ''),
    scenario: 'wake-up: the end of a closed delay queue wakes a pop, by clear',
    budget: RACE,
    check: 'wake-up',
  },
  {
    name: 'withdrawing a claim without a word',
    patches: patch('arena/block-table', 'this.wasEntered = true;', ''),
    scenario: 'race: an allocation that backs out wakes a sleeper',
    budget: { preempt: 3 },
    check: 'wake-up',
  },
  {
    name: 'leaving out of a listing a record that was never popped',
    patches: patch('stores/ring-snapshot', 'poppedAfterReads() - first', 'poppedAfterReads() - popped'),
    scenario: 'race: a listing is overtaken, mpsc',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'leaving the notify to the waker that won',
    patches: patch('sync/event-count', /const won = .*/, '$& if (!won) return;'),
    scenario: 'race: two pushes wake a pop, and one dies',
    budget: { kill: 1, preempt: 1 },
    check: 'wake-up',
  },
  {
    name: 'writing two reasons for a destroy to one cell',
    patches: patch(
      'queue/core/lifecycle',
      /Atomics\.add\(.*ReasonsOffered, 1\)/,
      'this.header[Header.ReasonsOffered]++',
    ),
    scenario: 'pause: two reasons to destroy',
    budget: RACE,
    check: 'torn',
  },
  {
    name: 'popping from a ring without a second look at the route',
    patches: patch(CHAIN, 'fetcher, this)', 'fetcher)'),
    scenario: 'unbounded: a pop is left behind in a ring that opens again',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'replacing a detour without a second look at the route',
    patches: patch('stores/slab/slab-ring', 'proviso?.holds()', 'proviso !== undefined'),
    scenario: 'unbounded: a push is late to open a ring',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'trusting the distance to the fork after the head has moved',
    patches: patch(CHAIN, 'ring.order.head() === head &&', ''),
    scenario: 'unbounded: a batch stops at the fork',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'noting a fork without a second look at the route',
    patches: patch(CHAIN, 'this.holds() && Atomics', 'Atomics'),
    scenario: 'unbounded: a fork is noted late',
    budget: { preempt: 1 },
    check: 'linearizability',
  },
  {
    name: 'keeping the slots of a batch that met a detour',
    patches: patch('stores/slab/slab-ring', 'claims.giveBack(claimed[i]);', ';'),
    scenario: 'unbounded: a batch races the way home',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'taking a detour for a seal',
    patches: patch('stores/slab/order-ring', '(entry === this.entryOf(tail, this.mask))', '(this.isEnd(tail, entry))'),
    scenario: 'unbounded: close races the opening of a ring',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'taking an empty ring for an empty chain',
    patches: patch(CHAIN, 'while (!this.holds())', 'while (false)'),
    scenario: 'race: a peek is overtaken, and the queue is never empty, unbounded',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: "setting a word of the shape table's directory without a CAS",
    patches: patch(
      SHAPES,
      'place = Atomics.compareExchange(directory, id, 0, mine)',
      'Atomics.store(directory, id, mine)',
    ),
    scenario: 'shapes: two writers add different shapes',
    budget: RACE,
    check: 'torn',
  },
  {
    name: "taking room for a shape's entry with a plain add",
    patches: patch(
      SHAPES,
      'Atomics.add(this.control, Shapes.Used, size)',
      '(this.control[Shapes.Used] += size) - size',
    ),
    scenario: 'shapes: two writers add different shapes',
    budget: RACE,
    check: 'torn',
  },
  {
    name: "taking the winner's shape for one's own after a lost CAS",
    patches: patch(SHAPES, 'if (place === 0) return id;', 'return id;'),
    scenario: 'shapes: two writers add different shapes',
    budget: RACE,
    check: 'torn',
  },
  {
    name: 'trusting the room that the shape table had before the add',
    patches: patch(SHAPES, 'if (start + size > this.bytes.length) return 0;', ''),
    scenario: 'shapes: two writers want the last room',
    budget: RACE,
    check: 'error',
  },
  {
    name: 'publishing a shape before its entry is whole',
    patches: [
      ...patch(SHAPES, /writeUnits\(this\.bytes, .*/, 'this.finish = () => { $& };'),
      ...patch(SHAPES, 'if (place === 0) return id;', 'if (place === 0) { this.finish(); return id; }'),
      ...patch(SHAPES, 'this.entryAt(place) === entry', 'this.entryAt(place).length === entry.length'),
    ],
    scenario: 'shapes: two writers add the same shape',
    budget: DEATH,
    check: 'error',
  },
  {
    name: "using one queue's id for a shape in another",
    patches: patch(SHAPES, 'shape.table === this.serial', 'shape.table !== 0'),
    scenario: 'shapes: a thread writes one shape to two queues',
    budget: RACE,
    check: 'torn',
  },
  {
    name: 'keeping the blocks of the part of a run that was not pushed',
    patches: patch(
      SPILL,
      'this.free(run.words, Math.max(0, pushed), count)',
      'if (pushed <= 0) this.free(run.words, 0, count)',
    ),
    scenario: 'runs: a rival takes the room of half a batch',
    budget: RACE,
    check: 'leak',
  },
  {
    name: 'freeing only the first block of a run that was popped',
    patches: patch(SPILL, 'this.free(run.words, 0, count)', 'this.free(run.words, 0, 1)'),
    scenario: 'runs: a batch in and a batch out, spsc',
    budget: RACE,
    check: 'leak',
  },
  {
    name: "looking for a stub only in a run's first record",
    patches: patch(SPILL, /(needsFetching[^<]*<) count/, '$1 1'),
    scenario: 'runs: two consumers want the same run',
    budget: RACE,
    check: 'torn',
  },
  {
    name: 'trusting text that was read from the heap during a peek',
    patches: patch(SPILL, /return run\.long\.length === 0 \|\| this\.heap\.isStillThere.*/, 'return true;'),
    scenario: 'text: a block is rewritten while it is peeked at',
    budget: RACE,
    check: 'torn',
  },
  {
    name: "dropping the newest while a consumer has a popped record's block",
    patches: patch('queue/push/overflow', 'spill?.freePopped();', ''),
    scenario: 'newest: a pop has all the memory, spsc',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: 'changing lanes with no gate',
    patches: patch(TENANCY, 'left === undefined || left.lane === lane', 'true'),
    scenario: 'lanes: a thread changes lanes',
    budget: TWO_TURNS,
    check: 'linearizability',
  },
  {
    name: 'refusing a producer after one look at each lane',
    patches: patch(TENANCY, 'Atomics.load(control, Lanes.Releases) === releases', 'true'),
    scenario: 'lanes: one lane is released and another taken while a push looks',
    budget: TWO_TURNS,
    check: 'linearizability',
  },
  {
    name: 'reporting empty after one look at each lane',
    patches: patch(LANES, 'tails === heads', 'true'),
    scenario: 'lanes: one lane fills and another empties while a pop looks',
    budget: TWO_TURNS,
    check: 'linearizability',
  },
  {
    name: "moving a lane's head without a CAS",
    patches: patch(
      LANES,
      /if \(Atomics\.compareExchange\(control, (words \+ Lane\.Head), .*/,
      'Atomics.store(control, $1, next);',
    ),
    scenario: 'lanes: two consumers',
    budget: RACE,
    check: 'linearizability',
  },
  {
    name: "waking a lane's producer only after a batch",
    patches: patch(LANES, 'this.roomEvents.wakeHolder(words);', 'if (count > 1) $&'),
    scenario: 'lanes: both ends sleep',
    budget: RACE,
    check: 'wake-up',
  },
  {
    name: 'waiting for the heap with no lane',
    patches: patch(LANES, /this\.holdLane\(\);(\s*return this\.runThatFits)/, 'if (!this.findLane()) return 1;$1'),
    scenario: 'lanes: a pop from another lane frees the pages that a push waits for',
    budget: RACE,
    check: 'wake-up',
  },
];

/** Vyukov's ring. It is right while threads take turns, and stuck for good once one dies in a call. */
export const textbookRing = {
  name: 'textbook: a producer dies',
  entry: 'test/explorer/subject/textbook.js',
  queues: [{ kind: 'TextbookQueue', capacity: 2, payload: 'f64' }],
  threads: ['tryPush', 'tryPush tryPop'],
  mortal: [0],
  audit: 'tryPop*2 tryPush*3 tryPop*3',
};
