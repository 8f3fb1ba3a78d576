// Adds to the built-in prototypes while queues are in use, and prints what they then give.
import { attach, list, MpmcQueue, optional } from 'sabq';

const type = { size: 'u8', note: optional('string'), tags: list('u8') };
const queue = new MpmcQueue(type);
queue.tryPush({ size: 0, tags: [] });
queue.tryPop();

Object.defineProperty(Object.prototype, 'note', { value: 'inherited', enumerable: true });
Object.prototype.size = () => 0;
Object.prototype.toJSON = () => 'an object';
Array.prototype.toJSON = () => 'an array';

class Box {
  tags = [];
  get size() {
    return 3;
  }
}

queue.tryPushMany([
  { size: 1, tags: [7] },
  { size: 2, note: 'own', tags: [] },
]);
attach(queue.handle).tryPush(new Box());
const other = attach(new MpmcQueue({ ...type, more: 'u8' }).handle);
other.tryPush(Object.assign(new Box(), { more: 4 }));

const records = [...queue.takeAll(), other.tryPop()];
console.log(records.map((record) => Object.entries(record).join(' ')).join('\n'));
