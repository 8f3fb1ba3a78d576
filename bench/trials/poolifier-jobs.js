import { ThreadWorker } from 'poolifier';
import { heavy, tiny } from './jobs.js';

export default new ThreadWorker({ tiny, heavy });
