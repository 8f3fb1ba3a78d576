/* "SPSC ring" of native-layout.md. Include sabq.h. */
#ifndef SABQ_SPSC_H
#define SABQ_SPSC_H

#include "sabq_base.h"

enum {
  SABQ_SPSC_TAIL = 0,
  SABQ_SPSC_HEAD_SEEN = 32,
  SABQ_SPSC_HEAD = 64,
  SABQ_SPSC_TAIL_SEEN = 96,
  SABQ_SPSC_WORDS = 128,
};

/* A cursor is `lap | index | Closed | Sleeper`. */
enum { SABQ_CURSOR_SLEEPER = 1, SABQ_CURSOR_CLOSED = 2, SABQ_CURSOR_FLAGS = 3 };

static inline uint32_t sabq_spsc_index_(sabq_queue *q, uint32_t cursor) { return (cursor >> 2) & (q->ring - 1); }

static inline uint32_t sabq_spsc_next_(sabq_queue *q, uint32_t cursor) {
  uint32_t skipped = sabq_spsc_index_(q, cursor) + 1 == q->slots ? q->ring - q->slots : 0;
  return (cursor & ~(uint32_t)SABQ_CURSOR_FLAGS) + 4 * (1 + skipped);
}

static inline int32_t sabq_spsc_distance_(sabq_queue *q, uint32_t from, uint32_t to) {
  uint32_t lap = ((from ^ to) >> 2) & q->ring ? q->slots : 0;
  return (int32_t)(sabq_spsc_index_(q, to) - sabq_spsc_index_(q, from) + lap);
}

/* Loads the other end's cursor, and keeps it in this end's copy. */
static inline uint32_t sabq_spsc_refresh_(sabq_queue *q, int cursor, int copy) {
  uint32_t value = atomic_load(&q->control[cursor]);
  sabq_write_(&q->control[copy], value);
  return value;
}

/* False if the ring is full or sealed. */
static inline bool sabq_spsc_push_(sabq_queue *q, const void *record) {
  uint32_t tail = sabq_read_(&q->control[SABQ_SPSC_TAIL]);
  int32_t capacity = sabq_capacity_(q);
  if (sabq_spsc_distance_(q, sabq_read_(&q->control[SABQ_SPSC_HEAD_SEEN]), tail) >= capacity &&
      sabq_spsc_distance_(q, sabq_spsc_refresh_(q, SABQ_SPSC_HEAD, SABQ_SPSC_HEAD_SEEN), tail) >= capacity) {
    return false;
  }
  memcpy((void *)sabq_slot_(q, sabq_spsc_index_(q, tail)), record, q->record_bytes);

  /* Other threads change only the flags, so this loses at most twice. */
  uint32_t next = sabq_spsc_next_(q, tail);
  do {
    if (tail & SABQ_CURSOR_CLOSED) return false;
  } while (!atomic_compare_exchange_strong(&q->control[SABQ_SPSC_TAIL], &tail, next));
  if (tail & SABQ_CURSOR_SLEEPER) sabq_wake_(q, SABQ_READABLE);
  return true;
}

static inline sabq_status sabq_spsc_pop_(sabq_queue *q, void *record) {
  uint32_t head = sabq_read_(&q->control[SABQ_SPSC_HEAD]);
  if (sabq_spsc_distance_(q, head, sabq_read_(&q->control[SABQ_SPSC_TAIL_SEEN])) == 0) {
    uint32_t tail = sabq_spsc_refresh_(q, SABQ_SPSC_TAIL, SABQ_SPSC_TAIL_SEEN);
    if (sabq_spsc_distance_(q, head, tail) == 0) return tail & SABQ_CURSOR_CLOSED ? SABQ_CLOSED : SABQ_EMPTY;
  }
  memcpy(record, (void *)sabq_slot_(q, sabq_spsc_index_(q, head)), q->record_bytes);

  /* Step 3 repeats a CAS until it wins, which is an exchange. */
  uint32_t next = sabq_spsc_next_(q, head);
  head = atomic_exchange(&q->control[SABQ_SPSC_HEAD], next);
  sabq_keep_milestone_(&q->control[SABQ_SPSC_HEAD], head, next);
  if (head & SABQ_CURSOR_SLEEPER) sabq_wake_(q, SABQ_WRITABLE);
  return SABQ_OK;
}

static inline void sabq_spsc_seal_(sabq_queue *q) { atomic_fetch_or(&q->control[SABQ_SPSC_TAIL], SABQ_CURSOR_CLOSED); }

#endif
