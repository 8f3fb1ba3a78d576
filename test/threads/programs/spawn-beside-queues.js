// Starts a process while holding queues that have reserved far more address space than the machine has memory.
import { execFileSync } from 'node:child_process';
import { MpmcQueue } from 'sabq';

const queues = Array.from({ length: 500 }, () => new MpmcQueue('f64', { capacity: Infinity }));
const count = execFileSync('echo', [String(queues.length)], { encoding: 'utf8' });
console.log(`${count.trim()} queues`);
for (const queue of queues) queue.close();
