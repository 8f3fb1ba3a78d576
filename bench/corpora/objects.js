// Corpora of objects. Each message is a new literal, filled from the stock.

import { after, between, chat, city, email, hex, path, remark, stocked, time, user, word } from './stock.js';

const json = (make, read) => ({ type: 'json', make, read });
const clone = (make, read) => ({ type: 'clone', make, read });

const LEVELS = ['info', 'info', 'debug', 'warn', 'error'];

function action(n) {
  switch (between(0, 4, n)) {
    case 0:
      return { type: 'move', seq: n, x: n / 8, y: -(n + 1) / 3 };
    case 1:
      return { type: 'join', seq: n, room: word(n), name: user(n) };
    case 2:
      return { type: 'ack', seq: n };
    case 3:
      return { seq: n, type: 'get', key: hex(n), fresh: n % 2 === 0 };
    default:
      return { type: 'bid', seq: n, price: n + 0.25, size: 100, venue: null };
  }
}

function job(n) {
  const value = { id: n, task: word(n) };
  if (n & 1) value.priority = n % 10;
  if (n & 2) value.owner = user(n);
  if (n & 4) value.retry = true;
  return value;
}

export const small = {
  'user and tags': json(
    (n) => ({ id: n, user: user(n), tags: [word(n), word(after(n, 1))], ok: n % 3 > 0 }),
    (v) => v.id + v.user.length + v.tags[1].length + +v.ok,
  ),
  numbers: json(
    (n) => ({ sensor: n, timestamp: time(n), temperature: 20 + n / 100, humidity: n / 1021 }),
    (v) => v.sensor + v.timestamp + v.temperature + v.humidity,
  ),
  'five shapes': json(action, (v) => v.seq + v.type.length),
  'optional fields': json(job, (v) => v.id + v.task.length + (v.priority ?? 0) + (v.owner?.length ?? 0)),
  'accents and emoji': json(
    (n) => ({ from: user(n), text: chat(n), room: n }),
    (v) => v.from.length + v.text.charCodeAt(v.text.length - 1) + v.room,
  ),
};

const request = (n) => ({
  time: time(n),
  level: LEVELS[n % 5],
  msg: remark(n),
  req: { id: hex(n), method: n % 4 ? 'GET' : 'POST', url: path(n), headers: { host: 'example.com', accept: '*/*' } },
  res: { status: n % 50 ? 200 : 500, bytes: 31 * n },
  user: { id: n, name: user(n) },
  ms: n / 16,
});

const order = (n) => ({
  orderId: n,
  time: time(n),
  customer: { email: email(n), address: { city: city(n), zip: 10_000 + n } },
  lines: [
    { sku: word(n), quantity: 1 + (n % 3), price: 9.99 },
    { sku: word(after(n, 1)), quantity: 1, price: n + 0.5 },
  ],
  note: chat(n),
  paid: n % 2 === 0,
});

function span(n) {
  const value = {
    traceId: hex(n),
    parentId: n % 4 ? hex(after(n, 1)) : null,
    name: word(n),
    time: time(n),
    duration: n / 7,
    resource: { service: 'checkout', version: '2.14.0', pid: 4000 + (n % 8) },
    attributes: { 'http.route': path(n), 'http.status_code': 200 },
  };
  if (n % 3 === 0) value.attributes['db.rows'] = n;
  if (n % 5 === 0) value.error = { code: 'ETIMEDOUT', message: remark(n) };
  if (n % 2 === 0) value.sampled = true;
  return value;
}

const EVENTS = [request, order, span];

export const events = {
  'request log': json(request, (v) => v.time + v.msg.length + v.req.url.length + v.res.bytes + v.user.id + v.ms),
  'order with accents': json(order, (v) => v.orderId + v.customer.address.city.length + v.lines[1].price + +v.paid),
  'optional fields': json(span, (v) => v.duration + v.resource.pid + v.attributes['http.route'].length),
  'three shapes': json(
    (n) => EVENTS[between(0, 2, n)](n),
    (v) => v.time,
  ),
};

/** Fifty rows take too long to make for each message, so these are stocked whole. */
const fifty = (row) => stocked((n) => Array.from({ length: 50 }, (_, i) => row(after(n, i))));

function total(rows, read) {
  let sum = 0;
  for (let i = 0; i < rows.length; i++) sum += read(rows[i]);
  return sum;
}

const accounts = fifty((n) => ({ id: n, name: user(n), email: email(n), balance: n * 1.25, active: n % 3 > 0 }));
const candles = fifty((n) => ({ t: time(n), open: n + 0.5, high: n + 2.25, low: n - 0.75, volume: 17 * n }));
const visits = fifty((n) => ({ visit_id: n, city: city(n), referrer: n % 3 ? word(n) : null, seconds: n % 300 }));

export const tables = {
  accounts: json(accounts, (rows) => total(rows, (row) => row.balance + row.email.length)),
  numbers: json(candles, (rows) => total(rows, (row) => row.low + row.volume)),
  'a page with accents and nulls': json(
    (n) => ({ page: n, rows: visits(n), more: true }),
    (v) => v.page + total(v.rows, (row) => row.city.length + row.seconds),
  ),
  'optional fields': json(fifty(job), (rows) => total(rows, (row) => row.id + (row.priority ?? 0))),
};

// A Date or a Map takes about as long to make as to send, so the stock has those too.
const date = stocked((n) => new Date(time(n)));
const laterDate = stocked((n) => new Date(time(n) + 86_400_000));

function change(n) {
  if (n % 3 === 0) return { op: 'delete', key: hex(n), at: date(n) };
  if (n % 3 === 1) return { op: 'set', key: hex(n), value: n / 4, at: date(n) };
  return { at: date(n), op: 'rename', to: chat(n) };
}

export const dated = {
  'user and date': clone(
    (n) => ({ id: n, user: user(n), at: date(n), ok: n % 3 > 0 }),
    (v) => v.id + v.user.length + v.at.getTime() + +v.ok,
  ),
  'two dates': clone(
    (n) => ({ booking: n, createdAt: date(n), expiresAt: n % 4 ? laterDate(n) : null }),
    (v) => v.booking + v.createdAt.getTime() + (v.expiresAt?.getTime() ?? 0),
  ),
  'log line': clone(
    (n) => ({ time: date(n), level: LEVELS[n % 5], message: remark(n) }),
    (v) => v.time.getTime() + v.level.length + v.message.length,
  ),
  'three shapes': clone(change, (v) => v.at.getTime() + v.op.length),
};

const mapOf = (least, most, entry) =>
  stocked((n) => new Map(Array.from({ length: between(least, most, n) }, (_, i) => entry(after(n, i)))));
const arrayOf = (Kind, length) => stocked((n) => Kind.from({ length }, (_, i) => n + i));

const counts = mapOf(3, 3, (n) => [word(n), n]);
const headers = mapOf(2, 6, (n) => [word(n), chat(n)]);
const players = mapOf(2, 3, (n) => [n, { name: user(n), score: n / 2 }]);
const [samples, digest, position] = [arrayOf(Float64Array, 8), arrayOf(Uint8Array, 32), arrayOf(Float32Array, 16)];

export const collections = {
  'counts and samples': clone(
    (n) => ({ id: n, counts: counts(n), samples: samples(n) }),
    (v) => v.id + v.counts.size + v.samples[7],
  ),
  'headers and bytes': clone(
    (n) => ({ url: path(n), headers: headers(n), body: digest(n) }),
    (v) => v.url.length + v.headers.size + v.body[31],
  ),
  'objects in the Map': clone(
    (n) => ({ tick: n, at: date(n), players: players(n), matrix: position(n) }),
    (v) => v.at.getTime() + v.players.get(v.tick).score + v.matrix[15],
  ),
};

/** A member that also has a declared type, which `declare` makes from the exports of the build under test. */
const declaring = (member, declare) => ({ ...member, declare });

function login(n) {
  const value = { at: time(n), level: LEVELS[n % 5], user: { id: n, name: user(n) }, path: path(n), ms: n / 16 };
  if (n % 3 === 0) value.session = hex(n);
  if (n % 5 === 4) value.error = { code: n % 100, message: remark(n) };
  return value;
}

export const declared = {
  'small record': declaring(small['user and tags'], ({ list }) => ({
    id: 'u32',
    user: 'string',
    tags: list('string'),
    ok: 'bool',
  })),
  event: declaring(
    json(login, (v) => v.at + v.level.length + v.user.name.length + v.ms + (v.error?.code ?? 0)),
    ({ oneOf, optional }) => ({
      at: 'f64',
      level: oneOf('debug', 'info', 'warn', 'error'),
      user: { id: 'u32', name: 'string' },
      path: 'string',
      ms: 'f64',
      session: optional('string'),
      error: optional({ code: 'u16', message: 'string' }),
    }),
  ),
  'five shapes': declaring(small['five shapes'], ({ nullable, union }) =>
    union('type', {
      move: { seq: 'u32', x: 'f64', y: 'f64' },
      join: { seq: 'u32', room: 'string', name: 'string' },
      ack: { seq: 'u32' },
      get: { seq: 'u32', key: 'string', fresh: 'bool' },
      bid: { seq: 'u32', price: 'f64', size: 'u32', venue: nullable('string') },
    }),
  ),
  '50 rows': declaring(tables.accounts, ({ list }) =>
    list({ id: 'u32', name: 'string', email: 'string', balance: 'f64', active: 'bool' }),
  ),
};
