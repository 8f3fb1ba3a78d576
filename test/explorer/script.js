// The little language of scenarios. A thread's script is calls separated by spaces, each a name from subject/calls.js
// with optional arguments and an optional count: 'tryPush*2 tryPushMany(n=3) popSync(timeout=5,queue=1)'.
// The arguments of a select are its cases: 'selectSync(pop=0,push=1)'.

/** The calls of a script, each `{ text, verb, args, cases, queue }`. */
export function parseScript(script = '') {
  return script
    .split(' ')
    .filter((word) => word !== '')
    .flatMap((word) => {
      const match = /^((\w+)(?:\((.+)\))?)(?:\*(\d+))?$/.exec(word);
      if (match === null) throw new Error(`"${word}" is not a call`);
      const [, text, verb, list, count = 1] = match;
      const pairs = (list?.split(',') ?? [])
        .map((pair) => pair.split('='))
        .map(([name, value]) => [name, Number(value)]);
      const args = Object.fromEntries(pairs);
      const cases = pairs
        .filter(([name]) => name === 'pop' || name === 'push')
        .map(([role, queue]) => ({ role, queue }));
      return Array.from({ length: Number(count) }, () => ({ text, verb, args, cases, queue: args.queue ?? 0 }));
    });
}
