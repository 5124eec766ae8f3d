/**
 * A value that must be there, where its type cannot say so.
 * @template T
 * @param {T | null | undefined} value
 */
export function defined(value) {
  if (value == null) throw new TypeError("a value is missing");
  return value;
}
