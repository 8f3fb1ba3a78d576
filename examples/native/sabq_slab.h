/* "Slab ring" of native-layout.md. Include sabq.h. */
#ifndef SABQ_SLAB_H
#define SABQ_SLAB_H

#include "sabq_base.h"

enum {
  SABQ_SLAB_CLAIM_HINT = 0,
  SABQ_SLAB_TAIL_HINT = 1,
  SABQ_SLAB_HEAD_SEEN = 2,
  SABQ_SLAB_SPARES = 3,
  SABQ_SLAB_HEAD = 32,
  SABQ_SLAB_WORDS = 64,
};
enum { SABQ_SLOT_STATE = 0, SABQ_SLOT_WRITER = 1, SABQ_SLOT_RECORD = 2, SABQ_WRITER_MASK = 0xffffff };

/* A slot's state is ready, `(claim - slot):31 | 0`, or owned, `thread:28 | log2(run):3 | 1`. */
enum { SABQ_OWNED = 1, SABQ_SPARE = 1 };

/* M: the mask of a position, and the slot number of the entry that seals the ring. */
#define SABQ_SEAL_(q) ((q)->ring - 1)
#define SABQ_NO_SLOT_ UINT32_MAX

static inline uint32_t sabq_ready_(uint32_t claim, uint32_t slot) { return (claim - slot) << 1; }

static inline uint32_t sabq_owned_(uint32_t thread) { return thread << 4 | SABQ_OWNED; }

static inline sabq_word *sabq_state_(sabq_queue *q, uint32_t slot) { return sabq_slot_(q, slot) + SABQ_SLOT_STATE; }

static inline uint32_t sabq_later_(uint32_t a, uint32_t b) { return (int32_t)(b - a) > 0 ? b : a; }

/* What the ring holds for a position. If it is neither waiting nor published, the position is stale. */
typedef struct {
  sabq_word *word;
  uint32_t value, slot;
  bool is_waiting, is_published;
} sabq_entry_;

static inline sabq_entry_ sabq_load_entry_(sabq_queue *q, uint32_t position) {
  uint32_t mask = q->ring - 1;
  sabq_word *word = &q->control[SABQ_SLAB_WORDS + (position & mask)];
  uint32_t value = atomic_load(word);
  return (sabq_entry_){
      .word = word,
      .value = value,
      .slot = (value + position + q->slots) & mask,
      .is_waiting = ((value ^ position) & ~mask) == 0,
      .is_published = ((value ^ (position + q->ring)) & ~mask) == 0,
  };
}

/* The slot that a claim gets, unless the claim is stale. */
static inline uint32_t sabq_slot_of_claim_(sabq_queue *q, uint32_t claim) {
  sabq_entry_ entry = sabq_load_entry_(q, claim - q->slots);
  return entry.is_published && entry.slot < q->slots ? entry.slot : SABQ_NO_SLOT_;
}

/* Publish, step 1: moves `tail` up to the first position that is waiting or sealed, and gives its entry. */
static inline sabq_entry_ sabq_find_tail_(sabq_queue *q, uint32_t *tail) {
  for (;;) {
    sabq_entry_ entry = sabq_load_entry_(q, *tail);
    if (entry.is_waiting || (entry.is_published && entry.slot == SABQ_SEAL_(q))) return entry;
    *tail = entry.is_published ? *tail + 1 : atomic_load(&q->control[SABQ_SLAB_HEAD]);
  }
}

static inline uint32_t sabq_take_spare_(sabq_queue *q) {
  uint32_t spares = atomic_load(&q->control[SABQ_SLAB_SPARES]);
  if (!(spares & 1)) return SABQ_NO_SLOT_;
  uint32_t tail = sabq_read_(&q->control[SABQ_SLAB_TAIL_HINT]);
  sabq_find_tail_(q, &tail);
  if ((int32_t)(tail - atomic_load(&q->control[SABQ_SLAB_HEAD])) >= sabq_capacity_(q)) return SABQ_NO_SLOT_;

  for (uint32_t slot = 0; slot < q->slots; slot++) {
    sabq_word *state = sabq_state_(q, slot);
    if (atomic_load(state) == SABQ_SPARE && sabq_cas_(state, SABQ_SPARE, sabq_owned_(q->thread))) return slot;
  }
  sabq_cas_(&q->control[SABQ_SLAB_SPARES], spares, spares & ~1u);
  return SABQ_NO_SLOT_;
}

/* Claim, step 5: the rest of a batch's run is its owner's too, even if that thread has not got round to saying so. */
static inline void sabq_stamp_run_(sabq_queue *q, uint32_t first, uint32_t state) {
  uint32_t run = 1u << (state >> 1 & 7);
  for (uint32_t claim = first + 1; claim != first + run; claim++) {
    uint32_t slot = sabq_slot_of_claim_(q, claim);
    if (slot != SABQ_NO_SLOT_) sabq_cas_(sabq_state_(q, slot), sabq_ready_(claim, slot), sabq_owned_(state >> 4));
  }
}

static inline uint32_t sabq_claim_(sabq_queue *q) {
  sabq_word *hint = &q->control[SABQ_SLAB_CLAIM_HINT];
  for (uint32_t claim = sabq_read_(hint);; claim++) {
    uint32_t head = sabq_read_(&q->control[SABQ_SLAB_HEAD_SEEN]);
    claim = sabq_later_(sabq_later_(claim, sabq_read_(hint)), head);
    if (claim - head >= (uint32_t)sabq_capacity_(q)) {
      head = atomic_load(&q->control[SABQ_SLAB_HEAD]);
      sabq_write_(&q->control[SABQ_SLAB_HEAD_SEEN], head);
      if ((int32_t)(claim - head) > (int32_t)q->slots) sabq_write_(hint, claim = head); /* Stored 2^31 claims late. */
      if ((int32_t)(claim - head) >= sabq_capacity_(q)) return sabq_take_spare_(q);
    }

    uint32_t slot = sabq_slot_of_claim_(q, claim);
    if (slot == SABQ_NO_SLOT_) continue;
    uint32_t state = sabq_ready_(claim, slot);
    if (atomic_compare_exchange_strong(sabq_state_(q, slot), &state, sabq_owned_(q->thread))) {
      sabq_write_(hint, claim + 1);
      return slot;
    }
    if (state & SABQ_OWNED) sabq_stamp_run_(q, claim, state);
  }
}

/* Publishes a written slot, or the seal. False if the ring was sealed already. */
static inline bool sabq_slab_publish_(sabq_queue *q, uint32_t slot) {
  uint32_t mask = q->ring - 1;
  uint32_t tail = sabq_read_(&q->control[SABQ_SLAB_TAIL_HINT]);
  bool is_record = slot != SABQ_SEAL_(q);
  for (;;) {
    sabq_entry_ entry = sabq_find_tail_(q, &tail);
    if (!entry.is_waiting) return false;
    if (is_record) {
      sabq_write_(sabq_slot_(q, slot) + SABQ_SLOT_WRITER, q->thread & SABQ_WRITER_MASK);
      atomic_store(sabq_state_(q, slot), sabq_ready_(tail + q->slots, slot));
    }
    if (sabq_cas_(entry.word, entry.value, ((tail + q->ring) & ~mask) | ((slot - tail - q->slots) & mask))) break;
  }
  if (is_record) sabq_write_(&q->control[SABQ_SLAB_TAIL_HINT], tail + 1);
  return true;
}

/* False if the ring is full or sealed. */
static inline bool sabq_slab_push_(sabq_queue *q, const void *record) {
  uint32_t slot = sabq_claim_(q);
  if (slot == SABQ_NO_SLOT_) return false;
  memcpy((void *)(sabq_slot_(q, slot) + SABQ_SLOT_RECORD), record, q->record_bytes);
  if (!sabq_slab_publish_(q, slot)) return false;
  sabq_wake_(q, SABQ_READABLE);
  return true;
}

static inline sabq_status sabq_slab_pop_(sabq_queue *q, void *record) {
  sabq_word *cursor = &q->control[SABQ_SLAB_HEAD];
  for (;;) {
    uint32_t head = atomic_load(cursor);
    sabq_entry_ entry = sabq_load_entry_(q, head);
    if (entry.is_waiting) return SABQ_EMPTY;
    if (!entry.is_published) continue;
    if (entry.slot >= q->slots) return SABQ_CLOSED;

    /* If another consumer has the record, a producer may be overwriting it. The CAS then loses. */
    memcpy(record, (void *)(sabq_slot_(q, entry.slot) + SABQ_SLOT_RECORD), q->record_bytes);
    if (sabq_cas_(cursor, head, head + 1)) {
      sabq_keep_milestone_(cursor, head, head + 1);
      sabq_wake_(q, SABQ_WRITABLE);
      return SABQ_OK;
    }
  }
}

#endif
