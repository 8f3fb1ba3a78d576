// Makes the negative of a raw 8-bit grey video. Three threads work on each frame where it lies in an arena:
// only its ref, a 32-bit number, goes through the queues.
//
//   node examples/frames/main.js INPUT OUTPUT WIDTHxHEIGHT
//
//   read --raw (SPSC)--> invert --inverted (SPSC)--> write
import { open } from 'node:fs/promises';
import { Arena, SpscQueue } from 'sabq';
import { fail } from '../shared/cli.js';
import { runWorker } from '../shared/workers.js';

const [inputPath, outputPath, size = ''] = process.argv.slice(2);
const [, width, height] = size.match(/^([1-9]\d*)x([1-9]\d*)$/) ?? [];
if (!width) fail('usage: node examples/frames/main.js INPUT OUTPUT WIDTHxHEIGHT');
const frameBytes = width * height;

/** Reads until the frame is full or the input ends, and returns the count of bytes. */
async function fill(frame, input) {
  let filled = 0;
  while (filled < frame.length) {
    const { bytesRead } = await input.read(frame.subarray(filled));
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return filled;
}

async function read(input, arena, raw) {
  for (let frames = 0; ; frames++) {
    const ref = await arena.alloc(frameBytes); // A full arena holds the reader back until the writer frees a frame.
    const filled = await fill(arena.view(ref), input);
    if (filled < frameBytes) {
      arena.free(ref);
      raw.close();
      return { frames, spareBytes: filled };
    }
    await raw.push(ref);
  }
}

try {
  const arena = new Arena({ bytes: Math.max(8 * frameBytes, 2 ** 20) });
  const raw = new SpscQueue('u32');
  const inverted = new SpscQueue('u32');
  const input = await open(inputPath);
  const output = await open(outputPath, 'wx');

  const [{ frames, spareBytes }] = await Promise.all([
    read(input, arena, raw),
    runWorker(new URL('./invert.js', import.meta.url), { raw, inverted }, { arena: arena.handle }),
    runWorker(new URL('./write.js', import.meta.url), { inverted }, { arena: arena.handle, fd: output.fd }),
  ]);
  await Promise.all([input.close(), output.close()]);

  console.log(`${frames} frames of ${size}, ${arena.stats().blocks} blocks left in the arena`);
  if (spareBytes > 0) fail(`frames: ${inputPath} ends with ${spareBytes} bytes that are not a whole ${size} frame`);
} catch (error) {
  fail(`frames: ${error.message}`);
}
