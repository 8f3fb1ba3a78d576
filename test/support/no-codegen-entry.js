import assert from 'node:assert/strict';
import { overwrite, readsOf, roundTrip } from './round-trip.js';

assert.throws(() => new Function(''), EvalError);
const actions = { overwrite, readsOf, roundTrip };
process.on('message', ({ name, args }) => process.send(actions[name](...args)));
