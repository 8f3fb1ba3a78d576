import { writeFileSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { attach } from 'sabq';

const arena = attach(workerData.arena);

for (const ref of attach(workerData.inverted).iterSync()) {
  writeFileSync(workerData.fd, arena.view(ref));
  arena.free(ref);
}
