import { workerData } from 'node:worker_threads';
import { attach } from 'sabq';

const arena = attach(workerData.arena);
const raw = attach(workerData.raw);
const inverted = attach(workerData.inverted);

for (const ref of raw.iterSync()) {
  const pixels = arena.view(ref);
  for (let i = 0; i < pixels.length; i++) pixels[i] = 255 - pixels[i];
  inverted.pushSync(ref); // The frame is now the writer's: this thread must not touch it again.
}
inverted.close();
