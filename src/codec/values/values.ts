import type { TrailerReader } from '../trailer/trailer-reader.js';
import type { TrailerWriter } from '../trailer/trailer-writer.js';
import { CloneWriter } from './clone-writer.js';
import { JsonWriter } from './json-writer.js';
import type { ShapeTable } from './shape-table.js';
import { ValueReader } from './value-reader.js';

/** The value codec, on the trailers of one pair of scratches. */
export class Values {
  readonly json: JsonWriter;
  readonly clone: CloneWriter;
  readonly reader: ValueReader;

  constructor(out: TrailerWriter, source: TrailerReader, shapes: ShapeTable) {
    this.json = new JsonWriter(out, shapes);
    this.clone = new CloneWriter(out, shapes);
    this.reader = new ValueReader(source, shapes);
  }

  /** See `CloneWriter.passed`. */
  passTo(passed: object[] | undefined): void {
    this.clone.passed = passed;
    this.reader.passed = undefined;
  }
}
