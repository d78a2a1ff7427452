// The shapes that the page's modules share. Only the type check reads this file.

import type { components, paths } from "openapi";
import type * as reader from "./study/reader.js";

declare global {
  const SwaggerUIBundle: (options: object) => void;

  type Api = components["schemas"];
  type Reader = reader.Reader;
  type TableOptions = NonNullable<paths["/tables"]["post"]["parameters"]["query"]>;
  type OutlineOptions = NonNullable<paths["/outlines"]["post"]["parameters"]["query"]>;
  type ExportOptions = NonNullable<paths["/export"]["post"]["parameters"]["query"]>;
  type Point = number[];
  /** A line of a file, with the file's name where there are two. */
  type Line = number | string;
  type JobName = "site" | "pilot" | "laboratory" | "paper" | SeasonalJobName;

  // The state

  interface Upload {
    id: string;
    name: string;
    bytes: Uint8Array<ArrayBuffer>;
  }

  /** What the user typed, chose and dropped, by the name of the control. */
  interface Settings {
    fields: Record<string, string>;
    files: Record<string, Upload | undefined>;
  }

  /** A search that the user asked for. It outlives the settings that made it. */
  interface Order {
    question: Question<SearchResult>;
    settings: Settings;
    /** The keys of the jobs, such as a fit, that the question was built on. */
    basis: string[];
    methods: string;
    /** The points moved by hand, by their place among the new points. */
    moved: Record<number, Point>;
    /** Whether an earlier version made it, which may have asked otherwise under the same settings. */
    inherited?: boolean;
  }

  interface Work extends Settings {
    step: number;
    /** The newest order, then the last one that gave a plan. */
    orders: Order[];
  }

  interface Project {
    job: JobName | null;
    work: Partial<Record<JobName, Work>>;
  }

  /** A project with the answers that took a job to compute, and the ids of the jobs still running. */
  interface Snapshot {
    /** Of the settings' meaning. The first release stored none in the browser. */
    version?: number;
    project: Project;
    answers: [string, unknown][];
    jobs: [string, string][];
  }

  // The service

  /** A request whose answer is a T. */
  interface Question<T> {
    path: string;
    body: string | Upload;
    kind: "json" | "text" | "job";
    answer?: T;
  }

  interface Failure {
    code: string;
    detail: string;
    errors: Api["Fault"][];
  }

  /** A value, a failure, or neither yet. */
  interface Answer<T> {
    value?: T;
    failure?: Failure;
    job?: Api["JobSummary"];
  }

  type SearchResult = Api["OptimizeResult"] | Api["SampleSizeResult"];

  // What is derived from the state

  interface Note {
    /** The name of the control, or of the part of the results, beside which it belongs. */
    place: string;
    level: "error" | "question" | "warning" | "info";
    text: string;
    /** Whether asking again may help. */
    passing?: boolean;
    /** Whether it marks a guess, which must be seen on any step that rests on it. */
    presumed?: boolean;
  }

  /** A value, or a pair of a value and its words. */
  type Option = string | string[];

  /** A choice that a file may leave open. */
  interface Dilemma {
    options: Option[];
    /** What the file itself shows to be right. */
    evident?: string;
    /** What the released page took without asking. */
    former?: string;
    question: string;
    /** Where the question stands, if two controls share it. */
    place?: string;
  }

  /** Where the messages about a question belong. */
  interface Blame {
    place: string;
    /** Places by a code, or by the start of a JSON pointer. The longest match wins. */
    pointers?: Record<string, string>;
    /** The file's line for each row of the request. */
    lines?: Line[];
    /** The page's own words for some codes. An empty text drops the warning. */
    words?: Record<string, string>;
    /** Whether another question reports the same warnings. */
    quiet?: boolean;
  }

  /** Measurements read from a table. */
  interface Survey {
    points: Point[];
    values: number[];
    lines: Line[];
    name: string;
    groups?: string[];
    errors?: number[];
    /** As the column's heading gives it. */
    unit?: string;
  }

  /** A row of a table of measurements. */
  interface SurveyRow {
    line: number;
    /** Either is null where the row lacks a number. */
    point: Point | null;
    value: number | null;
    error?: number;
    /** The text of the columns that may name a survey, a visit or a point. */
    labels: Record<string, string>;
  }

  interface Site {
    region: Api["Region"];
    source: "outline" | "points" | "rectangle";
    degrees: boolean;
    /** In square metres; null if the coordinates' unit is in doubt. */
    area: number | null;
    /** The unit of ranges and distances. */
    unit: string;
    /** The side of a square as large as the site, in `unit`. */
    span: number;
    /** The region's strata with their areas, in the unit of `area`. */
    classes?: Api["StratumSize"][];
  }

  interface Compass {
    centre: Point;
    /** Degrees clockwise from the top of the map. */
    north: number;
    /** Metres on the ground in one unit of the first axis. */
    metres: number;
  }

  /** How the modelled values relate to the measured ones. */
  interface ValueScale {
    kind: "plain" | "relative" | "log";
    unit: string;
  }

  /** What any plan is scored under. */
  interface Study {
    region: Api["Region"];
    model: Api["Model"];
    criterion: Api["Criterion"];
    scale: ValueScale;
    stations: Point[];
    pointers: Record<string, string>;
    /** What is assumed, as sentences for the paragraph of methods. */
    assumptions: string;
    site?: Site;
    robust?: Api["Robust"];
    /** A margin in percent is foreseen from one of these two. */
    pilot?: Api["Measurements"];
    mean?: number;
    /** Whether the points are to be drawn by lot, and not optimised. */
    drawn?: boolean;
    level?: number;
    /** The chosen survey, where the pilot's table holds several. */
    survey?: string;
    /** The line in its file of each point of the pilot. */
    lines?: Line[];
    /** What to say in place of a plan's title, if the plan cannot serve its purpose however well it is placed. */
    objection?: (plan: Plan) => { title: string; subtitle: string } | null;
  }

  /** How a job gets from its settings to a search. */
  interface Planner {
    study: (read: Reader) => Study;
    search: (read: Reader, study: Study) => Question<SearchResult>;
    noun: string;
  }

  interface Plan {
    /** The stations, then the new points. */
    points: Point[];
    stations: number;
    /** `earlier` was made under other settings; `regular` stands in until there is a plan. */
    status: "optimised" | "moved" | "earlier" | "regular";
    methods: string;
    order?: Order;
    /** Only while it still describes these points under these settings. */
    result?: SearchResult;
    alternates?: Api["ExportAlternate"][];
    /** For a sample that was drawn by lot: the request that draws it again. */
    record?: Api["DrawRequest"];
    /** From the order's coordinates to the site's, where they differ. */
    carry?: (points: Point[]) => Point[];
  }

  interface Score {
    id: string;
    label: string;
    value: string;
    detail?: string;
  }

  /** A row of the field kit. */
  interface Stop {
    id: string;
    role: "station" | "point" | "alternate" | "replacement";
    stratum?: string;
    point: Point;
    position: Point | null;
    efficiency: number | null;
  }

  /** What a number on a field sheet stands for. */
  interface Numbering {
    drawn: boolean;
    places: Record<string, Point>;
  }

  // The display

  interface VirtualNode {
    tag: string;
    props: Record<string, unknown>;
    children: (VirtualNode | string)[];
  }

  type Content = VirtualNode | string | null | undefined | false | Content[];

  interface Panels {
    form: Content;
    result: Content;
  }

  interface Job {
    title: string;
    /** What the user starts from, and what they get, for the job's card. */
    has: string;
    gets: string;
    steps: { title: string; panels: (read: Reader) => Panels }[];
  }
}
