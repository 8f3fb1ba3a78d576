import { testQuickTier } from './quick-tier.js';
import { memory, messages, reclaim, wakeUps } from './scenarios/index.js';

testQuickTier([...memory, ...messages, ...wakeUps, ...reclaim]);
