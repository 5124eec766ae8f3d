// A table's mapping while it is edited. Maps hold it, since an MES's word may be "constructor".

/** As the service compares words. @param {string} word */
export const folded = (word) => word.normalize().trim().toLowerCase();

export class Draft {
  /** By field, the words that were typed in or edited, with a meaning or not. @type {Map<string, string[]>} */
  #listed = new Map();

  /** @param {Api.TableMapping} mapping */
  constructor({ columns = {}, values = {}, where = {}, time_format = null }) {
    this.columns = new Map(Object.entries(columns));
    /** @type {Map<string, Map<string, unknown>>} */
    this.values = new Map(
      Object.entries(values).map(([field, words]) => [field, new Map(Object.entries(words))]),
    );
    this.where = new Map(Object.entries(where));
    this.timeFormat = time_format;
  }

  /** A filter with no value keeps every row. @returns {Api.TableMapping} */
  get mapping() {
    const values = [...this.values].map(([field, words]) => [field, Object.fromEntries(words)]);
    return {
      columns: Object.fromEntries(this.columns),
      values: Object.fromEntries(values),
      where: Object.fromEntries([...this.where].filter(([, kept]) => kept.length)),
      time_format: this.timeFormat,
    };
  }

  /**
   * States and priorities are nearly always the MES's own words, so they begin translated.
   * @param {string} field @param {Api.ColumnView} [column]
   */
  setColumn(field, column) {
    this.columns.set(field, column?.heading ?? null);
    this.values.delete(field);
    this.#listed.delete(field);
    if (column && field === "state") this.values.set(field, new Map(Object.entries(column.states)));
    if (column && field === "weight") this.values.set(field, new Map());
  }

  /** Undefined if it has none. @param {string} field @param {string} word */
  meaningOf(field, word) {
    return this.values.get(field)?.get(this.#spelling(field, word));
  }

  /** @param {string} field @param {string} word @param {unknown} meaning */
  setMeaning(field, word, meaning) {
    const [meanings, spelling] = [this.values.get(field), this.#spelling(field, word)];
    this.addWord(field, spelling);
    if (meaning === undefined) meanings?.delete(spelling);
    else meanings?.set(spelling, meaning);
  }

  /** @param {string} field @param {string} word */
  addWord(field, word) {
    this.#listed.set(field, [...(this.#listed.get(field) ?? []), word]);
  }

  /**
   * Those that a file may lack, less the ones that only mean themselves. Sorted, so that none moves.
   * @param {string} field
   */
  wordsOf(field) {
    const meant = [...(this.values.get(field) ?? [])].filter(([word, meaning]) => word !== meaning);
    return [...meant.map(([word]) => word), ...(this.#listed.get(field) ?? [])].sort();
  }

  /** It replaces the filters that have no value. @param {string} heading */
  beginFilter(heading) {
    this.where = new Map([...this.where].filter(([, kept]) => kept.length));
    if (heading) this.where.set(heading, []);
  }

  /** @param {string} heading @param {string} word @param {boolean} isKept */
  keep(heading, word, isKept) {
    const others = (this.where.get(heading) ?? []).filter((one) => folded(one) !== folded(word));
    this.where.set(heading, isKept ? [...others, word] : others);
  }

  /** @param {string} field @param {string} word */
  #spelling(field, word) {
    const known = [...(this.values.get(field)?.keys() ?? [])];
    return known.includes(word)
      ? word
      : (known.find((one) => folded(one) === folded(word)) ?? word);
  }
}
