const NEWLINE = 10;

const SPACES = new Uint8Array(256);
for (const byte of Buffer.from(' \t\n\v\f\r')) SPACES[byte] = 1;

export const isSpace = (byte) => SPACES[byte] === 1;

/** Counts newlines and the starts of words. A word is a run of bytes other than ASCII white space. */
export function count(data, inWord) {
  let lines = 0;
  let words = 0;
  let afterSpace = inWord ? 0 : 1;
  for (let i = 0; i < data.length; i++) {
    const space = SPACES[data[i]];
    words += afterSpace & ~space;
    afterSpace = space;
    if (data[i] === NEWLINE) lines++;
  }
  return { lines, words, bytes: data.length };
}
