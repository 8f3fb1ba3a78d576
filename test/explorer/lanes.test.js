import { testQuickTier } from './quick-tier.js';
import { lanes } from './scenarios/index.js';

testQuickTier(lanes);
