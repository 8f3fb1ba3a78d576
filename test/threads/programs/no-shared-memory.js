// As in a page that is not cross-origin isolated.
delete globalThis.SharedArrayBuffer;
const { Arena, attach, MpmcQueue } = await import('sabq');

const attempts = [() => new MpmcQueue('u8'), () => new Arena({ bytes: 65536 }), () => attach({})];
const outcomes = await Promise.allSettled(attempts.map(async (attempt) => attempt()));
console.log(JSON.stringify(outcomes.map(({ reason }) => reason?.code)));
