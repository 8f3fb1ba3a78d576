import type { TrailerReader } from '../trailer/trailer-reader.js';
import type { TrailerWriter } from '../trailer/trailer-writer.js';
import { CloneWriter } from './clone-writer.js';
import { JsonWriter } from './json-writer.js';
import { ValueReader } from './value-reader.js';
import type { Addressee } from './value-writer.js';

/** The value codec, on the trailers of one pair of scratches. */
export class Values {
  readonly writing: Addressee = { shapes: undefined };
  readonly json: JsonWriter;
  readonly clone: CloneWriter;
  readonly reader: ValueReader;

  constructor(out: TrailerWriter, source: TrailerReader) {
    this.json = new JsonWriter(out, this.writing);
    this.clone = new CloneWriter(out, this.writing);
    this.reader = new ValueReader(source);
  }
}
