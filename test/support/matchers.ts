import { expect } from 'vitest';

export const closeTo = (numbers, digits = 3) => numbers.map((number) => expect.closeTo(number, digits));

/** Bad input must get a SQLSTATE of its own, the offending value and a hint. */
export async function expectRefusal(attempt, ...named) {
  const error = await attempt.then(
    () => expect.fail('it was accepted'),
    (thrown) => thrown,
  );
  for (const value of named) expect(error.message).toContain(String(value));
  expect(error).toMatchObject({ code: expect.stringMatching(/^(22|23|42|55)/), hint: expect.stringMatching(/\w+/) });
  return error;
}
