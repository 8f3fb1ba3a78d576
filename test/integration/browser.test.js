import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { pattern, TEXTS } from './fixtures/common/records.js';
import { ISOLATED, serveProject } from './support/site.js';
import { installed, program } from './support/tools.js';

const { chromium } = await import(pathToFileURL(installed('playwright-core/index.mjs')));
const browser = await chromium.launch({
  executablePath: program('chromium', { setting: 'CHROMIUM' }),
  args: [
    '--autoplay-policy=no-user-gesture-required',
    '--disable-gpu',
    '--disable-quic',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ],
});
after(() => browser.close());

/** Declares a suite whose `inPage(name, ...args)` calls a function of page.js in a new page served with `headers`. */
function describeSite(title, headers, declare) {
  describe(`Chromium ${browser.version()}, ${title}`, { timeout: 180_000 }, () => {
    let site;
    before(async () => {
      site = await serveProject(headers);
    });
    after(() => site.close());

    declare(async (name, ...args) => {
      const page = await browser.newPage();
      try {
        await page.goto(site.url);
        return await page.evaluate(
          async ([name, args]) => (await import('/browser/page.js'))[name](...args),
          [name, args],
        );
      } finally {
        await page.close();
      }
    });
  });
}

function assertUnsupported(error, advice) {
  assert.equal(error?.code, 'ERR_QUEUE_UNSUPPORTED', error?.message);
  assert.match(error.message, advice);
}

describeSite('on a cross-origin isolated page', ISOLATED, (inPage) => {
  for (const [kind, options] of [
    ['SpscQueue', { producers: 1, helpers: 0, capacity: 1000, count: 100_000 }],
    ['MpscQueue', { producers: 3, helpers: 0, capacity: 100, count: 10_000 }],
    ['MpmcQueue', { producers: 2, helpers: 2, capacity: 3, count: 3000 }],
    ['MpmcQueue', { producers: 2, helpers: 1, capacity: Infinity, count: 20_000 }],
    ['MpmcQueue', { producers: 2, helpers: 1, capacity: 0, count: 300 }],
    ['Deque', { producers: 2, helpers: 1, capacity: 50, count: 10_000 }],
  ]) {
    test(`Web Workers and the page share a ${kind} of capacity ${options.capacity}`, async () => {
      assert.equal(await inPage('fan', kind, options), options.producers * options.count);
    });
  }

  for (const [type, values] of [
    ['string', TEXTS],
    ['string(64)', TEXTS.filter((text) => text.length < 16)],
    ['bytes', [0, 1, 63, 4097, 300_000].map(pattern)],
    ['json', [null, { texts: TEXTS }]],
  ]) {
    test(`'${type}' values come back from a Web Worker identical`, async () => {
      assert.deepEqual(await inPage('roundTrip', type, values), values);
    });
  }

  test('a Web Worker changes arena blocks in place', async () => {
    assert.deepEqual(await inPage('invertBlocks', 200), { checked: 200, used: 0 });
  });

  test('an AudioWorklet plays every sample of a Web Worker, in order', async () => {
    const tone = Array.from({ length: 24_000 }, (_, i) => Math.fround(Math.sin(i / 17)));
    assert.deepEqual(await inPage('play', tone), tone);
  });

  test('terminating busy Web Workers never wedges the queue', async () => {
    assert.equal(await inPage('terminateProducers', 5), 5);
  });

  test("a busy for await leaves the page's timers running", async () => {
    assert.ok((await inPage('ticksDuringFlood', 20)) >= 20);
  });

  test('waits end by timeout and by signal', async () => {
    assert.equal((await inPage('errorFrom', 'timeout')).code, 'ERR_QUEUE_TIMEOUT');
    assert.equal((await inPage('errorFrom', 'abort')).code, 'ABORT_ERR');
  });

  test('a second producer on an SPSC queue is refused', async () => {
    assert.equal((await inPage('errorFrom', 'secondProducer')).code, 'ERR_QUEUE_ROLE');
  });

  for (const call of ['popSync', 'pushSync', 'selectSync']) {
    test(`${call} on the main thread says to use the promise form`, async () => {
      assertUnsupported(await inPage('errorFrom', call), /promise|await/i);
    });
  }

  for (const call of ['popSync', 'pop']) {
    test(`${call} in an AudioWorklet says to use a try call`, async () => {
      assertUnsupported(await inPage('waitOnAudioThread', call), /try/);
    });
  }

  test("'clone' values come back from a Web Worker as structuredClone gives them", async () => {
    assert.deepEqual(...(await inPage('cloneBothWays')));
  });

  test("'clone' values come back from an AudioWorklet identical", async () => {
    const { outlines, pushed } = await inPage('cloneOnAudioThread');
    assert.equal(pushed, 2);
    assert.ok(outlines[0] === outlines[1]);
  });

  test("'clone' refuses on push what it can't carry", async () => {
    const { codes, size } = await inPage('pushUnclonables');
    for (const [name, code] of Object.entries(codes)) assert.equal(code, 'ERR_QUEUE_VALUE', name);
    assert.equal(size, 0);
  });

  for (const type of ['bytes', 'u8[100]', 'clone']) {
    test(`to transfer one popped '${type}' array empties no other`, async () => {
      const expected = [1, 3].map((byte) => new Uint8Array(100).fill(byte));
      assert.deepEqual(await inPage('transferOneOfThree', type), expected);
    });
  }

  test('watch is refused, as a Web Worker has no exit event', async () => {
    assertUnsupported(await inPage('errorFrom', 'watch'), /watch/);
  });
});

describeSite(
  'on a page that forbids eval',
  { ...ISOLATED, 'Content-Security-Policy': "script-src 'self'" },
  (inPage) => {
    test('records move without generated code', async () => {
      assert.equal(await inPage('fan', 'MpmcQueue', { producers: 2, helpers: 1, capacity: 64, count: 5000 }), 10_000);
    });

    test("'clone' values move without generated code", async () => {
      assert.deepEqual(...(await inPage('cloneBothWays')));
    });
  },
);

describeSite('on a page that is not isolated', {}, (inPage) => {
  for (const mistake of ['newQueue', 'newArena']) {
    test(`the module loads, and ${mistake} names the two headers to send`, async () => {
      assertUnsupported(
        await inPage('errorFrom', mistake),
        /Cross-Origin-Opener-Policy.*Cross-Origin-Embedder-Policy/s,
      );
    });
  }
});
