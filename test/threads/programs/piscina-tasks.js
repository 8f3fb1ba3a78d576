import { attach } from 'sabq';

export function square({ queues, count }) {
  const [jobs, results] = queues.map((handle) => attach(handle));
  for (let done = 0; done < count; done++) results.pushSync(jobs.popSync() ** 2);
}

export function reverse({ arena, ref }) {
  attach(arena).view(ref).reverse();
}

export function flood(handle) {
  const queue = attach(handle);
  for (let n = 0; n < 1e6; n++) queue.pushSync(n);
}

export default square;
