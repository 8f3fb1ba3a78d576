// The declarations of the CommonJS build infer as those of the ESM build do.
import sabq = require('sabq');

const queue = sabq.attach(new sabq.MpmcQueue({ id: 'u32' }).handle);
export const id: number | undefined = queue.tryPop()?.id;
// @ts-expect-error
queue.tryPush({ id: 'one' });
