import { join } from 'node:path';

const project = process.env.SABQ_PROJECT;
if (!project) throw new Error('The suites need the packed package: run them with `npm run test:integration`.');

/** A path in the scratch project, where `sabq` resolves to the packed package. */
export const inProject = (...parts) => join(project, ...parts);
