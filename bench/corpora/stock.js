// What the corpora are made from. Whatever is slow to make is made once, so that a trial times the sending.

/** How many different messages a member has. It is a prime, so no batch, ring or table of 2^n entries keeps step. */
export const VARIANTS = 1021;

/** Scatters whole numbers, the same way in every thread. */
export function scatter(n) {
  const x = Math.imul(n + 1, 0x9e3779b1);
  return Math.imul(x ^ (x >>> 15), 0x85ebca6b) >>> 4;
}

export const between = (least, most, n) => least + (scatter(n) % (most - least + 1));
export const oneFrom = (choices, n) => choices[scatter(n) % choices.length];

/** A function from a variant's number to its value. All of the values are made at the first call. */
export function stocked(make) {
  let values;
  return (n) => {
    values ??= Array.from({ length: VARIANTS }, (_, i) => make(i));
    return values[n];
  };
}

/** The same text in one piece of its own, as it is when it has been read from a file or a socket. */
export const flat = (text) => Buffer.from(text).toString();

export const ENGLISH =
  `the order was shipped to a customer after payment failed twice and retry queue drained while cache
  warmed request timeout upstream connection reset by peer user signed in from new device invoice total`.split(/\s+/);
export const FRENCH = [...ENGLISH, 'café', 'déjà', 'reçu', 'Zoë', 'São', 'über'];
export const CHINESE =
  `订单 已经 发货 客户 付款 失败 重试 队列 缓存 请求 超时 连接 用户 登录 设备 发票 合计 的 了 在 是 我们 今天 系统
  数据 服务器 消息 处理 完成 ， 。`.split(/\s+/);

/** Exactly `length` code units of `words`. */
export function prose(words, length, seed, separator = ' ') {
  let text = '';
  for (let i = 0; text.length < length; i++) text += oneFrom(words, seed * 4099 + i) + separator;
  return flat(text.slice(0, length));
}

const PEOPLE = ['ada', 'grace.hopper', 'linus', 'margaret_h', 'dennis', 'barbara.liskov', 'ken', 'edsger'];
const PLACES = ['Zürich', 'São Paulo', 'London', 'Kraków', 'Malmö', 'New York', 'Montréal', '東京', 'Oslo'];

export const user = stocked((n) => flat(oneFrom(PEOPLE, n) + n));
export const email = stocked((n) => flat(`${user(n)}@example.com`));
export const word = stocked((n) => flat(oneFrom(ENGLISH, n)));
export const city = stocked((n) => flat(oneFrom(PLACES, n)));
export const path = stocked((n) => flat(`/api/v1/${word(n)}/${scatter(n) % 100_000}`));
export const hex = stocked((n) => flat((scatter(n).toString(16) + scatter(~n).toString(16)).padStart(16, '0')));
export const remark = stocked((n) => prose(ENGLISH, between(15, 50, n), n));
export const chat = stocked((n) => flat(prose(FRENCH, between(10, 30, n), n) + (n % 3 ? '' : '🎉')));

/** The number of another variant, for a message that needs several values of one kind. */
export const after = (n, steps) => (n + 37 * steps) % VARIANTS;

/** Milliseconds since 1970, which are too many for a small integer. */
export const time = (n) => 1_760_000_000_000 + 1237 * n;
