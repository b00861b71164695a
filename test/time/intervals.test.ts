import { expect, test } from 'vitest';
import { mergeIntervals, overlaps } from '../../src/time/index.js';

const intervals = (text) => text.split(' ').map((pair) => ({ start: Number(pair[0]), end: Number(pair[2]) }));

test('ends are exclusive, and a moment counts where it starts', () => {
  const found = intervals('1-3 1-4 5-7 6-7 1-9 3-3 6-6').map((interval) => overlaps(interval, { start: 3, end: 6 }));
  expect(found).toEqual([false, true, true, false, true, true, false]);
});

test('merging sorts, joins what touches, drops what is empty and leaves its input alone', () => {
  const input = intervals('7-9 1-3 3-5 2-4 6-6');
  expect(mergeIntervals(input)).toEqual(intervals('1-5 7-9'));
  expect(input).toEqual(intervals('7-9 1-3 3-5 2-4 6-6'));
});
