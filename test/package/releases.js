// The releases whose programs must keep working. To guard another, add its entry; all else comes from git history.
//
// `npm run test:integration -- narrowing` holds today's declarations to each release's docs/api-report.md.
// `npm run test:integration -- released` runs each release's own tests, unchanged, against today's packed package.
//
// A released test may differ in only two ways, and each such test is listed under `differences` with its reason:
// - `writesLayout`: it writes to a queue's memory at the offsets of its release.
// - `nowOffered`: it expects the refusal of something that is now offered.
// A difference has a `file` and one of these, and is an error if it matches nothing:
// - `test`: a pattern for the full names of the tests to leave out. A full name is the titles joined by spaces.
// - `mistake`: the line below a `@ts-expect-error` of the typing tests, which now compiles.

export const RELEASES = [
  {
    version: '0.1.0',
    commit: '5a2765edcac33623bd49954cd102a08badd5dde5',
    // The newest Node is not always one that a release's tests can pass on. These aborted Node 26 with its own code.
    node: 22,
    behaviour: ['test/contract', 'test/threads', 'test/pool', 'test/property', 'test/examples'],
    typing: 'test/typing',
    notBehaviour: {
      'test/bench': "Tests the benchmark's own code",
      'test/explorer': 'Instruments the source, and never loads the package',
      'test/layout.test.js': "Holds the release's layout page to the release's source",
      'test/package': "Holds the release's manual, report and manifest to the release's build",
      'test/integration': "Installs a package of its own, to try other runtimes. Today's suites do that for today's",
    },
    differences: [
      {
        file: 'test/pool/files.test.js',
        test: /^bad options make run reject and map throw$/,
        nowOffered: 'run takes a name and a transferList',
      },
      {
        file: 'test/contract/values.test.js',
        test: /^\w+ refuses a value whose getter or toJSON pushes to the same object, /,
        nowOffered: 'A getter or toJSON may push to the queue object that is reading it',
      },
      {
        file: 'test/contract/options.test.js',
        test: /^the entry point exports the contract and nothing else$/,
        nowOffered: 'list, nullable, oneOf, optional and union are exported too',
      },
      {
        file: 'test/contract/options.test.js',
        test: /^a type is refused, and quoted, if it is "u8\[\]"$/,
        nowOffered: 'A typed array may have any length',
      },
      {
        file: 'test/contract/variable.test.js',
        test: / is unchanged by a value that cannot be stored$/,
        nowOffered: "'bytes' takes a plain array of bytes, as its TypeScript type always said",
      },
      {
        file: 'test/threads/cursors.test.js',
        test: /^as the (cursor words|totals) cross 2\^\d+ /,
        writesLayout: "Sets a ring's cursors, entries and slots to what they would be near a wrap",
      },
      {
        file: 'test/threads/cursors.test.js',
        test: /^real threads take the cursor words across 2\^\d+ /,
        writesLayout: 'Sets the same words before it starts the threads',
      },
      {
        file: 'test/threads/cursors.test.js',
        test: /^a \w+ hint that a stalled producer stores /,
        writesLayout: 'Puts back a hint word of the many-producer ring',
      },
      {
        file: 'test/property/headers.test.js',
        test: /^a header is accepted undamaged, and says what is wrong /,
        writesLayout: 'Overwrites the magic and version words',
      },
      {
        file: 'test/property/headers.test.js',
        test: /^a header is refused if any fixed word has changed$/,
        writesLayout: "Flips bits in the header's first 16 words",
      },
      {
        file: 'test/property/headers.test.js',
        test: /^a header is refused if any byte of its descriptor has changed$/,
        writesLayout: 'Flips bits in the descriptor, which it expects at byte 3712',
      },
    ],
  },
];
