// One contender, in a process of its own so that it meets no code compiled for another. The argument is a trial of
// rows.js as JSON, with `ms` for a turn and `warmMs` for the warm-up. A trial gives a function that takes one turn or,
// in a row that is run once, just its result.

const spec = JSON.parse(process.argv[2]);
const [file, name] = spec.run.split('.');
const prepared = import(`./trials/${file}.js`).then((trials) => trials[name](spec));

process.on('disconnect', () => process.exit());
process.on('message', async () => {
  const outcome = await prepared;
  process.send(typeof outcome === 'function' ? await outcome() : outcome);
});
