/** The store cannot be opened, read or written. The message is meant for the user and holds no password. */
export class StoreError extends Error {
  override readonly name = 'StoreError';
}
