/* The types, the header's words and the accesses that both rings use. Include sabq.h. Names ending in _ are private. */
#ifndef SABQ_BASE_H
#define SABQ_BASE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define SABQ_FIRST_THREAD 0x0FFF0000u
#define SABQ_LAST_THREAD 0x0FFFFFFFu

typedef enum {
  SABQ_OK,
  SABQ_FULL,
  SABQ_EMPTY,
  SABQ_CLOSED,
  SABQ_DESTROYED,
  SABQ_ROLE_TAKEN,  /* Another thread is the single producer or consumer. */
  SABQ_INVALID,     /* Not a sabq buffer, a damaged one, or a thread id out of range. */
  SABQ_UNSUPPORTED, /* Another layout version, another store, or a variable type. */
} sabq_status;

/* The header words that JavaScript sleeps on. */
typedef enum { SABQ_READABLE = 32, SABQ_WRITABLE = 64, SABQ_IDLE = 96 } sabq_signal;

/*
 * Called when JavaScript is asleep on `signal`. A futex does not reach Atomics.wait, so this must have a JavaScript
 * thread call wake(handle, signal) of wake.js. Requests may be merged, as long as such a call begins after each.
 */
typedef void (*sabq_waker)(void *context, sabq_signal signal);

typedef _Atomic uint32_t sabq_word;

/* One thread's view of a queue. Only `record_bytes` is public: compare it with the size of your struct. */
typedef struct {
  size_t record_bytes;
  sabq_word *header, *control, *body;
  uint32_t slots;  /* N */
  uint32_t ring;   /* L in the SPSC ring, R in the slab ring */
  uint32_t stride; /* Words from one slot to the next */
  uint32_t thread;
  bool is_slab, has_single_producer, has_single_consumer, has_sealed;
  sabq_waker request_wake;
  void *context;
} sabq_queue;

enum {
  SABQ_MAGIC = 0,
  SABQ_VERSION = 1,
  SABQ_CHECKSUM = 2,
  SABQ_STORE = 3,
  SABQ_SLOTS = 4,
  SABQ_RECORD_WORDS = 5,
  SABQ_STORE_OFFSET = 7,
  SABQ_DESCRIPTOR_LENGTH = 8,
  SABQ_STATE = 16,
  SABQ_CAPACITY = 17,
  SABQ_PRODUCER = 18,
  SABQ_CONSUMER = 19,
};
enum { SABQ_DESCRIPTOR_OFFSET = 3712 };
enum { SABQ_STORE_SPSC = 1, SABQ_STORE_SLAB = 2 };
enum { SABQ_STATE_CLOSED = 1, SABQ_STATE_DESTROYED = 2, SABQ_STATE_PAUSED = 4 };
enum { SABQ_SIGNAL_SLEEPING = 1, SABQ_SIGNAL_WAKING = 2 };

static inline uint32_t sabq_read_(sabq_word *word) { return atomic_load_explicit(word, memory_order_acquire); }

static inline void sabq_write_(sabq_word *word, uint32_t value) {
  atomic_store_explicit(word, value, memory_order_release);
}

static inline bool sabq_cas_(sabq_word *word, uint32_t from, uint32_t to) {
  return atomic_compare_exchange_strong(word, &from, to);
}

static inline int32_t sabq_capacity_(sabq_queue *q) { return (int32_t)sabq_read_(&q->header[SABQ_CAPACITY]); }

static inline sabq_word *sabq_slot_(sabq_queue *q, uint32_t slot) { return q->body + (size_t)slot * q->stride; }

/* Step 1 of a wake-up. JavaScript does the rest. */
static inline void sabq_wake_(sabq_queue *q, sabq_signal signal) {
  if (atomic_load(&q->header[signal]) & (SABQ_SIGNAL_SLEEPING | SABQ_SIGNAL_WAKING)) q->request_wake(q->context, signal);
}

/* Called after changing a wide counter's word from `before` to `after`. */
static inline void sabq_keep_milestone_(sabq_word *counter, uint32_t before, uint32_t after) {
  if ((before ^ after) >> 30 == 0) return;
  uint32_t milestone = atomic_load(counter + 1);
  uint32_t beyond = atomic_load(counter) - (milestone << 30);
  sabq_cas_(counter + 1, milestone, milestone + (beyond >> 30));
}

#endif
