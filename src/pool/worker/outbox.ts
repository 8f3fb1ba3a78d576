import type { MessagePort } from 'node:worker_threads';
import type { Chunk } from '../../codec/trailer/chunk.js';
import type { Encoder } from '../shared/encoder.js';
import { packFailure, summarize } from '../shared/failure.js';
import { chunkOf, LANE_SIZE } from '../shared/memory.js';
import { type Draft, Head, NOTHING } from '../shared/payload.js';
import { type Report, STREAM_UNIT_BYTES } from '../shared/protocol.js';
import { undeliverable } from '../shared/refusals.js';
import { type Doorbell, LaneWriter, longestPayload } from '../shared/result-lane.js';

/**
 * Through the lane a value is copied twice, and by a port once, or not at all if it is moved. From about this size that
 * pays for the port.
 */
const MAX_LANE_BYTES = Math.min(2 ** 17, longestPayload(LANE_SIZE));

/** All that a thread sends to the host. A parcel is posted before its record is published, so the host finds it there. */
export class Outbox {
  private readonly chunk: Chunk;
  private readonly lane: LaneWriter;

  constructor(
    buffer: SharedArrayBuffer,
    doorbell: Doorbell,
    private readonly port: MessagePort,
    private readonly encoder: Encoder,
  ) {
    this.chunk = chunkOf(buffer);
    this.lane = new LaneWriter(this.chunk.words, LANE_SIZE, doorbell);
  }

  /** This runs the value's getters, and throws if it can't be sent. The draft must be sent or cleared next. */
  draftValue(value: unknown, isOfOwnExport: boolean): Draft {
    return this.encoder.encode(value, isOfOwnExport && this.encoder.hasDeclaredType, NOTHING);
  }

  draftFailure(thrown: unknown): Draft {
    try {
      return this.draftValue(packFailure(thrown), false);
    } catch {
      return this.draftValue(summarize(thrown), false);
    }
  }

  /** Returns what the value costs a stream. If this throws, nothing has been sent. */
  send(report: Report, job: number, draft: Draft): number {
    const { chunk, lane } = this;
    try {
      const { bytes } = draft;
      const cost = 1 + Math.floor(bytes / STREAM_UNIT_BYTES);
      const fits = bytes <= MAX_LANE_BYTES;
      const at = lane.begin(report, job, cost, fits ? bytes : Head.Bytes);
      const shipment = fits ? draft.write(chunk, at) : draft.writeNotice(chunk, at);
      if (shipment !== undefined) this.port.postMessage(shipment.parcel, [...shipment.moved, ...shipment.bulky]);
      lane.publish();
      return cost;
    } catch (cause) {
      throw undeliverable('result', cause);
    } finally {
      draft.clear();
    }
  }

  tell(report: Report, job = 0, detail?: number): void {
    this.send(report, job, this.draftValue(detail, false));
  }

  sendFailure(report: Report, job: number, thrown: unknown): void {
    this.send(report, job, this.draftFailure(thrown));
  }
}
