// The shapes that the seasonal jobs share. Only the type check reads this file.

type SeasonalJobName = "season" | "rice";

/** A column's cell on a line of the file. Undefined where a second file has no row for that line. */
type Cells = (line: number) => string | undefined;

/** A file's columns, or those of two files that are matched row by row. Each is fetched when it is first used. */
interface Ledger {
  file: string;
  columns: string[];
  lines: number[];
  texts: (column: string) => Cells;
  /** In ISO 8601. */
  dates: (column: string) => Cells;
}

/** A column of fluxes. The unit and the gas are empty until they are known. */
interface FluxColumn {
  column: string;
  unit: string;
  gas: Api["Gas"] | "";
}

/** A row of the readings, with a value or null for each gas. */
interface Reading {
  line: number;
  time: string;
  values: (number | null)[];
}

interface NamedReading extends Reading {
  site: string;
  treatment?: string;
  stratum?: string;
  pair?: string;
}

/** The first and the last day, in ISO 8601. */
interface Span {
  start: string;
  end: string;
}

/** A field that the lot fell on. */
interface DrawnField {
  name: string;
  treatment: string;
  /** What a pair's two fields have in common, such as their village. */
  block?: string;
  /** A replacement's turn, from 1. The sample's own fields have none. */
  turn?: number;
}
