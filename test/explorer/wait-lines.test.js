import { testQuickTier } from './quick-tier.js';
import { waitLines } from './scenarios/index.js';

testQuickTier(waitLines);
