// Room in shared memory for the inputs that are too long for a cell. Only the host allocates and frees, so all the
// bookkeeping is private, and no thread's death can touch it.
//
// Short blocks are cut one after another from a page, which is free again once all of them are. A long block takes a run
// of whole pages. The lowest free pages are always used, so little of the heap is ever resident.

import { NO_BLOCK } from './job.js';

const PAGE_SHIFT = 14;
const PAGE_BYTES = 1 << PAGE_SHIFT;
const MAX_SHORT_BYTES = PAGE_BYTES / 2;
/** Blocks that different threads read share no cache line with one that is being written. */
const ALIGNMENT = 64;
const NO_PAGE = -1;

export class InputHeap {
  /** How many blocks use each page. The page that is being cut counts one more. */
  private readonly users: Uint16Array;
  /** No page below this is free. */
  private lowestFree = 0;
  private openPage = NO_PAGE;
  private cut = PAGE_BYTES;

  constructor(
    private readonly start: number,
    bytes: number,
  ) {
    this.users = new Uint16Array(bytes >> PAGE_SHIFT);
  }

  /** The byte at which the block starts, or `NO_BLOCK`. */
  allocate(bytes: number): number {
    if (bytes > MAX_SHORT_BYTES) {
      const first = this.takePages(pagesFor(bytes));
      return first === NO_PAGE ? NO_BLOCK : this.start + (first << PAGE_SHIFT);
    }
    if (this.cut + bytes > PAGE_BYTES && !this.openNextPage()) return NO_BLOCK;
    const block = this.start + (this.openPage << PAGE_SHIFT) + this.cut;
    this.cut += bytes + (-bytes & (ALIGNMENT - 1));
    this.users[this.openPage]++;
    return block;
  }

  free(block: number, bytes: number): void {
    const first = (block - this.start) >> PAGE_SHIFT;
    for (let page = first + pagesFor(bytes) - 1; page >= first; page--) this.leave(page);
  }

  private openNextPage(): boolean {
    if (this.openPage !== NO_PAGE) this.leave(this.openPage);
    this.openPage = this.takePages(1);
    this.cut = this.openPage === NO_PAGE ? PAGE_BYTES : 0;
    return this.openPage !== NO_PAGE;
  }

  private takePages(count: number): number {
    const { users } = this;
    while (this.lowestFree < users.length && users[this.lowestFree] !== 0) this.lowestFree++;
    for (let page = this.lowestFree, run = 0; page < users.length; page++) {
      run = users[page] === 0 ? run + 1 : 0;
      if (run < count) continue;
      users.fill(1, page + 1 - count, page + 1);
      return page + 1 - count;
    }
    return NO_PAGE;
  }

  private leave(page: number): void {
    if (--this.users[page] === 0 && page < this.lowestFree) this.lowestFree = page;
  }
}

function pagesFor(bytes: number): number {
  return (bytes + PAGE_BYTES - 1) >> PAGE_SHIFT;
}
