// TypeScript does not know that `filter(Boolean)` drops what is false.

interface Array<T> {
  filter(predicate: BooleanConstructor): Exclude<T, false | 0 | "" | null | undefined>[];
}
