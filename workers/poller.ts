import { runWorker } from '../src/daemon/index.js';

await runWorker('poller');
