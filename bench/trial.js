// One contender, in a process of its own so that it meets no code compiled for another. The argument is a trial of
// rows.js, with `ms`, as JSON. A trial gives its result, or a function that gives a new result for each turn.

const spec = JSON.parse(process.argv[2]);
const [file, name] = spec.run.split('.');
const outcome = import(`./trials/${file}.js`).then((trials) => trials[name](spec));

process.on('disconnect', () => process.exit());
process.on('message', async () => {
  const value = await outcome;
  const keep = typeof value === 'function';
  process.send({ result: keep ? await value() : value, keep });
});
