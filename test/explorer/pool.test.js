import { testQuickTier } from './quick-tier.js';
import { pool } from './scenarios/index.js';

testQuickTier(pool);
