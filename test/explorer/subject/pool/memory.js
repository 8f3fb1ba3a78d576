import { Bell } from '../../../../src/pool/shared/bell.ts';
import { JobRing, ringBytes } from '../../../../src/pool/shared/job-ring.ts';
import { Doorbell, laneBytes } from '../../../../src/pool/shared/result-lane.ts';
import { Roster, rosterWords } from '../../../../src/pool/shared/roster.ts';
import { LINE_WORDS } from '../../../../src/pool/shared/words.ts';
import { report } from '../calls.js';

/** What a job does: it ends at once, or keeps its thread for good, or awaits something that never comes. */
export const Job = Object.freeze({ Quick: 0, Endless: 1, Pending: 2 });
export const Report = Object.freeze({ Result: 1, Dropped: 2, Item: 3 });

/** The words that stand in for Node: a bit for each thread that has exited, their bell, and one that naps wait on. */
export const Platform = Object.freeze({ Exited: 0, Bell: 1, Timer: 2, Words: 3 });

const sharedWords = (bytes) => new Int32Array(new SharedArrayBuffer(bytes));

/** A ring and a lane both have their tail at the start of the first line, and their head at that of the second. */
function startingAt(cursor, words) {
  words[0] = words[LINE_WORDS] = cursor;
  return words;
}

export function allocate({ cells = 2, laneSize = 128, firstTicket = 0, firstByte = 0 }, seats) {
  return {
    cells,
    laneSize,
    firstByte,
    seats,
    ring: startingAt(firstTicket, sharedWords(ringBytes(cells))),
    lanes: Array.from({ length: seats }, () => startingAt(firstByte, sharedWords(laneBytes(laneSize)))),
    roster: sharedWords(rosterWords(seats) * 4),
    doorbell: sharedWords(Doorbell.WORDS * 4),
    platform: sharedWords(Platform.Words * 4),
  };
}

/** One thread's objects for the shared memory. */
export class Party {
  constructor(memory, own) {
    this.memory = memory;
    this.ring = new JobRing(memory.ring, memory.cells);
    this.roster = new Roster(memory.roster, memory.seats);
    this.doorbell = new Doorbell(memory.doorbell);
    this.exits = new Bell(memory.platform, Platform.Bell);
    /** Adds an event to the outcome of the present call, where it outlasts a death or a sleep. */
    this.note = (type, details) => report(own, { returned: [...(own.outcome.returned ?? []), { type, ...details }] });
  }
}
