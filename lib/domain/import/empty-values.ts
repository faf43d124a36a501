/** What exports write where there is no value. Rows that share such a target ID would share a merchant. */

/** What a database or a language writes. */
export const isNull = (text: string): boolean => /^(null|dbnull|undefined|nan|\\N)$/i.test(text);

/** What a person or a column's default writes, and which could also be a real ID. */
export const mayMeanNothing = (text: string): boolean =>
  /^(none|nil|na|n\.a\.?|empty|blank|missing|unknown|unassigned|unset|not[_-]?set|tbd|todo|false|0[0-]*)$/i.test(text);
