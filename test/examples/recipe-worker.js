import { createReadStream, createWriteStream } from 'node:fs';
import { Writable } from 'node:stream';
import { parentPort, workerData } from 'node:worker_threads';
import { attach } from 'sabq';

/** `Writable.toWeb` alone would buffer 16,384 chunks, and hide whether the recipe keeps back-pressure. */
function toWeb(writable) {
  const writer = Writable.toWeb(writable).getWriter();
  return new WritableStream({
    write: (chunk) => writer.write(chunk),
    close: () => writer.close(),
    abort: (reason) => writer.abort(reason),
  });
}

/** Loads the source of either streams recipe as `feed(queue, readable)` and `drain(queue, writable)`. */
export async function streamRecipes(flavour, source) {
  const recipe = await import(`data:text/javascript,${encodeURIComponent(source)}`);
  if (flavour === 'node') return recipe;
  return {
    feed: (queue, readable) => ReadableStream.from(readable).pipeTo(recipe.writableTo(queue)),
    drain: (queue, writable) => recipe.readableFrom(queue).pipeTo(toWeb(writable)),
  };
}

if (workerData?.action) {
  const { flavour, source, action, path, handle } = workerData;
  const recipe = await streamRecipes(flavour, source);
  try {
    await recipe[action](attach(handle), action === 'feed' ? createReadStream(path) : createWriteStream(path));
    parentPort.postMessage(null);
  } catch ({ code, message }) {
    parentPort.postMessage({ code, message });
  }
}
