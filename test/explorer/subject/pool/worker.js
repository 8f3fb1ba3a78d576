// A thread's side. Each private method makes the shared accesses of its namesake in src/pool/worker, in their order.
import { Hold, NO_TICKET } from '../../../../src/pool/shared/job-ring.ts';
import { LaneWriter } from '../../../../src/pool/shared/result-lane.ts';
import { Rest } from '../../../../src/pool/shared/roster.ts';
import { Job, Party, Platform, Report } from './memory.js';

const CONCURRENCY = 2;

export class PoolWorker extends Party {
  #seat;
  #serial;
  #lane;
  #sent = 0;
  /** How many of its jobs await something. */
  #active = 0;
  #rest = undefined;
  #spins = 0;
  #naps = 0;
  #isNapping = false;
  /** Set once it has exited, or is in a job that never ends. */
  #isGone = false;
  #onGone = undefined;

  /** The audit has a `seat` past the last, and no lane. */
  constructor(memory, own, seat) {
    super(memory, own);
    const { lanes, laneSize, firstByte } = memory;
    this.#seat = seat;
    this.#serial = seat + 1;
    this.#lane = new LaneWriter(lanes[seat], laneSize, this.doorbell);
    Object.assign(this.#lane, { head: firstByte, tail: firstByte });
  }

  // What a script can call.

  /** Runs the oldest job, if there is one, and takes no part in the roster. */
  take() {
    if (this.#isGone) return;
    const ticket = this.#claimOldest();
    if (ticket === NO_TICKET) this.note('found none');
    else this.#run(ticket);
  }

  /** Sends a record that belongs to no job. */
  send({ bytes = 8 }) {
    this.#send(Report.Item, this.#sent, bytes);
  }

  /**
   * Runs the job loop for good. A `busy` thread starts with a job that is pending. One that is out of jobs first asks to
   * nap, `naps` times in all, and otherwise looks `spins` more times.
   */
  serve({ busy = 0, naps = 0, spins = 0 }) {
    this.#active = busy;
    this.#naps = naps;
    this.#spins = spins;
    const gone = new Promise((resolve) => {
      this.#onGone = resolve;
    });
    this.roster.bellOf(this.#seat).listen(() => {
      this.note('roused');
      if (!this.#isNapping) this.#work();
    });
    this.#work();
    $.loop.await(gone);
  }

  /** Has the host hear that this seat's thread has exited. */
  exit() {
    Atomics.or(this.memory.platform, Platform.Exited, 1 << this.#seat);
    this.exits.ring();
  }

  /** Claims all that is still on offer. */
  sweep() {
    for (let ticket = this.#claimOldest(); ticket !== NO_TICKET; ticket = this.#claimOldest()) {
      this.note('swept', { ticket });
    }
  }

  // job-loop.ts

  #claimOldest() {
    for (;;) {
      const ticket = this.ring.oldest();
      if (ticket === NO_TICKET || this.ring.claim(ticket, this.#serial)) return ticket;
    }
  }

  #work() {
    const { ring } = this;
    this.#getUp();
    for (let round = 0; !this.#isGone; ) {
      if (this.#active === CONCURRENCY) {
        this.note('full');
        this.#standDown();
        return;
      }
      const ticket = ring.oldest();
      if (ticket !== NO_TICKET && !this.#shouldDefer()) {
        if (!ring.claim(ticket, this.#serial)) continue;
        this.#standDown();
        this.#run(ticket);
        round = 0;
      } else {
        if (this.#active === 0 && this.#idle(round++)) continue;
        if (this.#isNapping || this.#lieDown()) return;
      }
    }
  }

  #shouldDefer() {
    return this.#active > 0 && this.roster.hasBetterThan(this.#seat);
  }

  #standDown() {
    const { roster } = this;
    roster.standDown(this.#seat);
    if (roster.needsLookout() && this.ring.mayHaveOffers()) roster.summon();
  }

  #idle(round) {
    if (round === 0) {
      if (this.#naps > 0) {
        this.#naps--;
        if (this.roster.volunteerToNap(this.#seat)) this.#nap();
        return false;
      }
      this.roster.volunteer(this.#seat);
    }
    return round < this.#spins;
  }

  #nap() {
    this.#isNapping = true;
    $.loop.turns.push(() => {
      Atomics.wait(this.memory.platform, Platform.Timer, 0, 1);
      this.#isNapping = false;
      this.#work();
    });
  }

  #lieDown() {
    const { ring, roster } = this;
    this.#rest = this.#active === 0 ? Rest.Idle : Rest.HasRoom;
    roster.lieDown(this.#seat, this.#rest);
    if (ring.oldest() === NO_TICKET) return true;
    if (this.#shouldDefer()) {
      roster.summon();
      return true;
    }
    this.#getUp();
    return false;
  }

  #getUp() {
    if (this.#rest !== undefined) this.roster.getUp(this.#seat, this.#rest);
    this.#rest = undefined;
  }

  // job-runner.ts and outbox.ts

  #run(ticket) {
    const { ring } = this;
    const kind = ring.callOf(ticket);
    const input = this.memory.ring[ring.inputOf(ticket) >> 2];
    this.note('ran', { ticket, job: input - 1, seat: this.#seat, stays: kind !== Job.Quick });
    if (kind === Job.Pending) this.#active++;
    else if (kind === Job.Endless) this.#stop();
    else this.#finish(ticket);
  }

  #finish(ticket) {
    if (this.ring.finish(ticket, this.#serial)) {
      this.note('finished', { ticket });
      this.#send(Report.Result, ticket, 0);
    } else if (this.ring.isHeld(ticket, this.#serial, Hold.Cancelled)) {
      this.#send(Report.Dropped, ticket, 0);
    } else {
      this.note('doomed', { seat: this.#seat });
      this.exit();
      this.#stop();
    }
  }

  #stop() {
    this.#isGone = true;
    this.#onGone?.();
  }

  #send(kind, id, bytes) {
    const mark = bytes > 0 ? ++this.#sent : 0;
    this.note('sending', { seat: this.#seat, record: [kind, id, bytes, mark] });
    const at = this.#lane.begin(kind, id, bytes, bytes);
    if (bytes > 0) this.memory.lanes[this.#seat][(at + bytes - 4) >> 2] = mark;
    this.#lane.publish();
    this.note('sent', { seat: this.#seat });
  }
}
