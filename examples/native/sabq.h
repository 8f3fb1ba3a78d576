/*
 * Joins a sabq queue from C11: try-push, try-pop and close on the bounded FIFO kinds, with fixed-size types.
 * native-layout.md defines every name below and numbers the steps that the comments cite.
 *
 *   sabq_queue queue;
 *   if (sabq_open(&queue, memory, bytes, SABQ_FIRST_THREAD, request_wake, context) != SABQ_OK) ...
 *   while (sabq_try_push(&queue, &record) == SABQ_FULL) back_off();
 *
 * Each thread opens its own sabq_queue, with an id that no other thread uses. No call waits, and none applies the
 * queue's overflow policy. `watch` knows nothing of native threads, so one must not be cancelled in mid-call.
 */
#ifndef SABQ_H
#define SABQ_H

#include "sabq_slab.h"
#include "sabq_spsc.h"

static inline uint64_t sabq_line_(uint64_t bytes) { return (bytes + 127) & ~(uint64_t)127; }

static inline uint32_t sabq_pow2_(uint32_t n) {
  uint32_t power = 1;
  while (power < n) power *= 2;
  return power;
}

static inline uint32_t sabq_fnv1a_(const unsigned char *bytes, size_t length) {
  uint32_t hash = 0x811C9DC5u;
  for (size_t i = 0; i < length; i++) hash = (hash ^ bytes[i]) * 0x01000193u;
  return hash;
}

static inline bool sabq_starts_with_(const unsigned char *text, size_t length, const char *prefix) {
  return length >= strlen(prefix) && memcmp(text, prefix, strlen(prefix)) == 0;
}

/*
 * Opens the queue in `memory`, the `bytes` of a handle's buffer, which must stay referenced for as long as it is used.
 * `thread` is from SABQ_FIRST_THREAD to SABQ_LAST_THREAD. Gives SABQ_OK, SABQ_INVALID or SABQ_UNSUPPORTED.
 */
static inline sabq_status sabq_open(sabq_queue *q, void *memory, size_t bytes, uint32_t thread, sabq_waker request_wake,
                                    void *context) {
  sabq_word *header = memory;
  if (thread < SABQ_FIRST_THREAD || thread > SABQ_LAST_THREAD) return SABQ_INVALID;
  if (bytes < SABQ_DESCRIPTOR_OFFSET || header[SABQ_MAGIC] != 0x51424153u) return SABQ_INVALID;
  if (header[SABQ_VERSION] != 2) return SABQ_UNSUPPORTED;

  const unsigned char *descriptor = (unsigned char *)memory + SABQ_DESCRIPTOR_OFFSET;
  uint64_t length = header[SABQ_DESCRIPTOR_LENGTH], offset = header[SABQ_STORE_OFFSET];
  if (offset != sabq_line_(SABQ_DESCRIPTOR_OFFSET + length) || offset > bytes) return SABQ_INVALID;
  if (sabq_fnv1a_(descriptor, length) != header[SABQ_CHECKSUM]) return SABQ_INVALID;

  bool is_slab = header[SABQ_STORE] == SABQ_STORE_SLAB;
  if (!is_slab && header[SABQ_STORE] != SABQ_STORE_SPSC) return SABQ_UNSUPPORTED;
  uint32_t slots = header[SABQ_SLOTS], record_words = header[SABQ_RECORD_WORDS];
  if (slots == 0 || slots > 1u << 30 || record_words > 1u << 30) return SABQ_INVALID;

  uint32_t ring = sabq_pow2_(is_slab ? slots + 1 : slots);
  uint32_t stride = is_slab ? SABQ_SLOT_RECORD + record_words : record_words;
  uint64_t body = sabq_line_(4 * (is_slab ? (uint64_t)SABQ_SLAB_WORDS + ring : (uint64_t)SABQ_SPSC_WORDS));
  uint64_t end = offset + sabq_line_(body + 4 * (uint64_t)slots * stride);
  if (end > bytes) return SABQ_INVALID;
  if (end < bytes) return SABQ_UNSUPPORTED; /* A heap follows the store: the type is variable. */

  bool is_spsc = sabq_starts_with_(descriptor, length, "{\"kind\":\"SpscQueue\"");
  *q = (sabq_queue){
      .record_bytes = 4 * (size_t)record_words,
      .header = header,
      .control = header + offset / 4,
      .body = header + (offset + body) / 4,
      .slots = slots,
      .ring = ring,
      .stride = stride,
      .thread = thread,
      .is_slab = is_slab,
      .has_single_producer = is_spsc,
      .has_single_consumer = is_spsc || sabq_starts_with_(descriptor, length, "{\"kind\":\"MpscQueue\""),
      .request_wake = request_wake,
      .context = context,
  };
  return SABQ_OK;
}

static inline bool sabq_take_role_(sabq_queue *q, int role) {
  return sabq_read_(&q->header[role]) == q->thread || sabq_cas_(&q->header[role], 0, q->thread);
}

/* Gives up this thread's single producer and consumer roles. */
static inline void sabq_release(sabq_queue *q) {
  sabq_cas_(&q->header[SABQ_PRODUCER], q->thread, 0);
  sabq_cas_(&q->header[SABQ_CONSUMER], q->thread, 0);
}

/* Whoever sees Closed does this once, as the closer may have died before it could. */
static inline void sabq_finish_close_(sabq_queue *q) {
  if (q->has_sealed) return;
  q->has_sealed = true;
  if (q->is_slab) sabq_slab_publish_(q, SABQ_SEAL_(q));
  else sabq_spsc_seal_(q);
  sabq_wake_(q, SABQ_READABLE);
  sabq_wake_(q, SABQ_WRITABLE);
  sabq_wake_(q, SABQ_IDLE);
}

/* Refuses all later pushes. Every accepted record can still be popped. */
static inline void sabq_close(sabq_queue *q) {
  atomic_fetch_or(&q->header[SABQ_STATE], SABQ_STATE_CLOSED);
  sabq_finish_close_(q);
}

/* Copies in `q->record_bytes` bytes. Gives SABQ_OK, SABQ_FULL, SABQ_CLOSED, SABQ_DESTROYED or SABQ_ROLE_TAKEN. */
static inline sabq_status sabq_try_push(sabq_queue *q, const void *record) {
  uint32_t state = sabq_read_(&q->header[SABQ_STATE]);
  if (!(state & SABQ_STATE_CLOSED)) {
    if (state & SABQ_STATE_PAUSED) return SABQ_FULL;
    if (q->has_single_producer && !sabq_take_role_(q, SABQ_PRODUCER)) return SABQ_ROLE_TAKEN;
    if (q->is_slab ? sabq_slab_push_(q, record) : sabq_spsc_push_(q, record)) return SABQ_OK;
    /* Full or sealed. A store is sealed only after Closed is set, so the state tells which. */
    state = atomic_load(&q->header[SABQ_STATE]);
    if (!(state & SABQ_STATE_CLOSED)) return SABQ_FULL;
  }
  sabq_finish_close_(q);
  return state & SABQ_STATE_DESTROYED ? SABQ_DESTROYED : SABQ_CLOSED;
}

/*
 * Copies out `q->record_bytes` bytes. Gives SABQ_OK, SABQ_EMPTY, SABQ_CLOSED (and empty), SABQ_DESTROYED or
 * SABQ_ROLE_TAKEN. After any but the first, `record` may hold rubbish.
 */
static inline sabq_status sabq_try_pop(sabq_queue *q, void *record) {
  uint32_t state = sabq_read_(&q->header[SABQ_STATE]);
  if (state & SABQ_STATE_DESTROYED) return SABQ_DESTROYED;
  if (state & SABQ_STATE_CLOSED) sabq_finish_close_(q);
  else if (state & SABQ_STATE_PAUSED) return SABQ_EMPTY;
  if (q->has_single_consumer && !sabq_take_role_(q, SABQ_CONSUMER)) return SABQ_ROLE_TAKEN;

  sabq_status status = q->is_slab ? sabq_slab_pop_(q, record) : sabq_spsc_pop_(q, record);
  /* The seal may be that of a destroy since the state was read, which must not pass for an orderly end. */
  if (status == SABQ_CLOSED && atomic_load(&q->header[SABQ_STATE]) & SABQ_STATE_DESTROYED) return SABQ_DESTROYED;
  return status;
}

#endif
