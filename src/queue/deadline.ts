/** Rejects if the promise has not settled in time. */
export function withDeadline<T>(promise: Promise<T>, milliseconds: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${milliseconds / 1000} s`)), milliseconds);
    promise.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
