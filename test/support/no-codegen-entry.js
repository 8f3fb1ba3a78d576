import assert from 'node:assert/strict';
import { roundTrip } from './round-trip.js';

assert.throws(() => new Function(''), EvalError);
process.on('message', ({ type, value }) => process.send(roundTrip(type, value)));
