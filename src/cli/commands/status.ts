import { onEveryAccount } from '../session.js';
import { statusLines } from '../views/status.js';

export const status = onEveryAccount(
  (account) => account.status(),
  (results) => ({
    json: results.map(({ value }) => value),
    plain: () => results.flatMap(({ account, value }) => ['', ...statusLines(value, account.timezone)]).slice(1),
  }),
);
