// The daemon writes catalogue.js from its own tables: see adapters/web/catalogue.py.

export const catalogues: Record<string, Record<string, string>>;
export const phrases: Record<string, Record<string, string>>;
export const faults: Record<
  string,
  { about: string | null; by_keys: boolean; detailed: boolean; warning: boolean } | undefined
>;
export const rules: Record<string, { about: string; signed: boolean } | undefined>;
