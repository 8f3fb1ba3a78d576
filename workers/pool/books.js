// The host's own account of a round: what it asked for, what came of it, and whether the round can explain that.
import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { Count, MAX_JOBS } from './board.js';
import { AS_ASKED, Kind, neverReturns } from './kinds.js';

/** Too long for a cell, and for a short block of the heap. */
const LARGE_TEXT = 'é'.repeat(40_000);
/** Calls that are under way, and the round's last checks, need numbers too. */
const SPARE_JOBS = 2 ** 19;

export class Books {
  jobs = 0;
  /** How the pool is being ended, once it is. */
  ending = undefined;
  /** The threads that have given a result. */
  servers = new Set();
  #options;
  #board;
  /** `unseen` jobs were accepted and their outcome was not heard. `doubtful` ones may not even have been accepted. */
  #tally = { completed: 0, failed: 0, unseen: 0, doubtful: 0 };
  #latest = { call: 0, version: 0, loaded: 0 };
  /** The replayed broadcasts that resolved. One that did not may be on some threads, or on none. */
  #versions = [];
  /** The lowest version that a job has found, by the version that was latest when it was submitted. */
  #versionsFound = new Map();
  #neverStarted = [];
  #interruptions = 0;
  #deathsHeard = 0;
  /** How often a thread must have died with a job in hand, at the least. */
  #lostClaims = 0;
  #hasFailingReplay = false;
  #reports = [];

  constructor(plan, board) {
    this.#options = plan.options;
    this.#board = board;
  }

  get isFull() {
    return this.jobs >= MAX_JOBS - SPARE_JOBS;
  }

  /** Call just before the job is submitted. */
  newInput(kind, isLarge = false) {
    const serial = ++this.jobs;
    return { serial, kind, ...this.#latest, text: isLarge ? `${serial}${LARGE_TEXT}` : `job ${serial}` };
  }

  /** Call just before the broadcast. Returns its number. */
  newBroadcast(replay, fails) {
    const call = this.#latest.call + 1;
    this.#latest = { call, version: replay ? call : this.#latest.version, loaded: this.#board.count(Count.loaded) };
    this.#hasFailingReplay ||= fails;
    return call;
  }

  noteVersion(call) {
    this.#versions.push(call);
  }

  noteReport(error) {
    this.#reports.push(error);
  }

  /** For an abort or a timeout that may have found its job running. */
  noteInterruptions(count) {
    this.#interruptions += count;
  }

  noteUnseen(unseen, doubtful = 0) {
    this.#tally.unseen += unseen;
    this.#tally.doubtful += doubtful;
  }

  /** For a result, or a value of a stream. */
  checkValue(input, { serial, text, thread, version }) {
    assert(serial === input.serial && text === input.text, "A job got another's result");
    assert(this.#board.startsOf(serial) > 0, 'A job gave a result without running');
    this.#versionsFound.set(input.version, Math.min(version, this.#versionsFound.get(input.version) ?? version));
    this.servers.add(thread);
  }

  noteCompleted(input) {
    assert(!neverReturns(input.kind), 'A job that could only fail has resolved');
    this.#tally.completed++;
    this.#lostClaims += this.#board.startsOf(input.serial) - 1;
  }

  /** `terms` has the job's `signal`, whether it `mayTimeOut`, and whether it `isFragile`, so that it can't be retried. */
  noteFailed(input, error, terms = {}) {
    const code = error?.code;
    assert(this.#explains(input, error, terms), `Nothing explains a job's error: ${inspect(error)}`);
    if (code === 'ERR_QUEUE_FULL' || code === 'ERR_QUEUE_CLOSED') this.#neverStarted.push(input.serial);
    if (code === 'ABORT_ERR' || code === 'ERR_QUEUE_TIMEOUT') this.#interruptions++;
    if (code !== 'ERR_QUEUE_FULL') this.#tally.failed++;
    if (code !== 'ERR_WORKER_DIED') return;
    const hadRetries = !terms.isFragile && this.ending !== 'force';
    this.#lostClaims += hadRetries ? this.#options.retries + 1 : this.#board.startsOf(input.serial);
    this.#deathsHeard++;
  }

  noteFailedBroadcast(error, fails) {
    const code = error?.code;
    if (code === 'ERR_WORKER_DIED') this.#deathsHeard++;
    else if (code === 'ERR_QUEUE_DESTROYED') assert(this.#isCutShort, error);
    else assert(fails && error?.message === AS_ASKED, `Nothing explains a broadcast's error: ${inspect(error)}`);
  }

  /** Call when every call has settled. */
  checkStats({ threads: _, ...stats }) {
    const { completed, failed, unseen, doubtful } = this.#tally;
    const beyond = stats.completed + stats.failed - completed - failed - unseen;
    const agrees = stats.completed >= completed && stats.failed >= failed && beyond >= 0 && beyond <= doubtful;
    const isAtRest = stats.queued === 0 && stats.running === 0;
    assert(agrees && isAtRest, `stats() gives ${inspect(stats)}, but the tally is ${inspect(this.#tally)}`);
  }

  /** Call when every thread has exited. */
  audit(kills) {
    const board = this.#board;
    const { retries, concurrency, onAbort } = this.#options;
    assert(board.fault === undefined, board.fault);
    for (let serial = 1; serial <= this.jobs; serial++) {
      assert(board.startsOf(serial) <= retries + 1, 'A job was started too often');
    }
    for (const serial of this.#neverStarted) assert(board.startsOf(serial) === 0, 'A job that was refused has run');

    // A thread that is slow to stop is reported, and then terminated or no longer waited for.
    const overdue = this.#reports.filter((error) => error?.code === 'ERR_QUEUE_TIMEOUT').length;
    const accidents = kills + board.count(Count.suicides);
    const terminations = onAbort === 'terminate' ? this.#interruptions : 0;
    const deaths = accidents + terminations + overdue;
    const explained = accidents * concurrency + terminations * (concurrency - 1);
    assert(this.#lostClaims <= explained, `Deaths can explain ${explained} lost attempts, not ${this.#lostClaims}`);
    assert(deaths > 0 || this.#deathsHeard === 0, 'A caller heard of a death, but no thread has died');
    this.#auditVersions();
    this.#auditReports();
    if (!this.#isCutShort) this.#auditTeardowns(deaths);
  }

  get #isCutShort() {
    return this.ending === 'timeout' || this.ending === 'destroy';
  }

  #explains({ serial, kind }, error, { signal, mayTimeOut }) {
    switch (error?.code) {
      case serial:
        return kind === Kind.throws && error.message === AS_ASKED;
      case 'ABORT_ERR':
        return signal?.aborted === true && error.cause === signal.reason;
      case 'ERR_QUEUE_TIMEOUT':
        return mayTimeOut === true;
      case 'ERR_QUEUE_FULL':
        return this.#options.maxQueue < Infinity;
      case 'ERR_QUEUE_CLOSED':
        return this.ending === 'force';
      case 'ERR_QUEUE_DESTROYED':
        return this.#isCutShort;
      default:
        // `audit` weighs these against the deaths.
        return error?.code === 'ERR_WORKER_DIED';
    }
  }

  #auditVersions() {
    for (const [latest, found] of this.#versionsFound) {
      const missed = this.#versions.find((version) => found < version && version <= latest);
      assert(missed === undefined, `A job that came after replayed broadcast ${missed} found only ${found}`);
    }
  }

  #auditReports() {
    let crashes = 0;
    for (const error of this.#reports) {
      if (error?.code === 'ERR_QUEUE_TIMEOUT' || error?.code === 'teardown') continue;
      const isCrash = error?.code === 'ERR_WORKER_DIED' && ++crashes <= this.#board.count(Count.suicides);
      const isReplay = this.#hasFailingReplay && error?.message === AS_ASKED && error.code === undefined;
      assert(isCrash || isReplay, `Nothing explains what onError was given: ${inspect(error)}`);
    }
  }

  #auditTeardowns(deaths) {
    if (this.#options.teardown === undefined) return;
    const board = this.#board;
    const missed = board.count(Count.loaded) - board.count(Count.teardowns);
    const unheard = board.count(Count.strays) - this.#reports.filter((error) => error?.code === 'teardown').length;
    assert(missed <= deaths, `${missed} threads had no teardown, but at most ${deaths} died`);
    assert(unheard >= 0, "A teardown's error was reported twice");
    assert(missed + unheard <= deaths, "A teardown's error was not reported");
  }
}
