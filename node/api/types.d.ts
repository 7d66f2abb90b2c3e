/** Seconds, or a number with the unit `ms`, `s`, `m` or `h`. */
export type Time = number | `${number}${'' | 'ms' | 's' | 'm' | 'h'}`;

export type Engine = 'mysql' | 'mariadb' | 'postgres' | 'sqlite';

interface CommonOptions {
  /** The project's folder. By default, the current one. */
  project?: string;
  /** Dotenv files to take settings from. */
  env_file?: string | readonly string[];
  /** Stops the run, as SIGTERM does. */
  signal?: AbortSignal;
}

interface NamingOptions extends CommonOptions {
  /** `legacy` gives names such as `md_5`. By default, as the installed Befly has them. */
  naming?: 'current' | 'legacy';
}

interface FileOptions extends NamingOptions {
  /** Treat warnings as errors. */
  strict?: boolean;
}

interface ConnectionOptions extends CommonOptions {
  /** The PostgreSQL schema. */
  schema?: string;
  /** The longest single wait for a table lock. */
  lock_timeout?: Time;
  /** How long to retry. If it is given, a refused connection is retried too. */
  wait?: Time;
  /** Go on with a server that is too old. */
  skip_version_check?: boolean;
}

interface DeploymentOptions extends ConnectionOptions {
  /** The database's URL, or those of a fleet. By default, as on the command line. */
  db?: string | readonly string[];
  /** A file with one database URL on each line. */
  db_list?: string;
  /** Work on this many databases at once. */
  jobs?: number;
  /** Stop if one of the first databases, this many, fails. */
  canary?: number;
  /** Start each database only once the one before it is done. */
  in_order?: boolean;
  /** No other member of a multi-primary group is written to meanwhile. */
  single_writer?: boolean;
  /** Which held changes give exit code 3. */
  fail_on?: 'blocked' | 'skipped' | 'never';
  /** The URL of the cache to flush. A plan leaves it alone. */
  redis?: string;
  /** Put this and a colon before each key. */
  redis_prefix?: string;
  /** The keys to delete, with `{table}` and `{database}`. */
  redis_key?: string | readonly string[];
  /** A failed flush only warns. */
  redis_optional?: boolean;
  /** Flush no cache, even if one is configured. */
  no_redis?: boolean;
  /** The number of this release, such as `1.10.0`. */
  release?: string;
  /** Neither read nor write `tablesync_history`. */
  no_history?: boolean;
  /** The URL of a replica that a job waits for. tablesync.json can name several. */
  replica?: string;
  /** How far replicas may fall behind a job. */
  max_lag?: Time;
}

interface PermissionOptions {
  /** The PostgreSQL role of end users' queries, which the permissions then limit. */
  client_role?: string;
  /** The PostgreSQL roles that get past the permissions, besides the owner of the tables. */
  service_role?: string | readonly string[];
  /** Give uniCloud's `foreignKey` and Mongoose's `ref` an index, and no constraint. */
  soft_references?: boolean;
}

export interface CheckOptions extends FileOptions, PermissionOptions {
  /** Test this engine's limits too. */
  dialect?: Engine;
}

export interface SyncOptions extends FileOptions, PermissionOptions, DeploymentOptions {
  /** Change nothing, as `plan`. */
  dry_run?: boolean;
  /** A folder in which to save the plan, or the steps that ran. */
  out?: string;
  /** Narrow a column if every value fits. */
  allow_shrink?: boolean;
  /** Make changes that stop writes to a large table. */
  allow_blocking?: boolean;
  /** A table with more rows is large. */
  max_blocking_rows?: number;
  /** Make blocking changes without blocking. */
  online?: boolean;
  /** Pause a job after this long, with exit code 7. */
  time_limit?: Time;
  /** Hand blocking changes to pt-online-schema-change. */
  online_tool?: 'none' | 'pt-osc';
  /** Apply older files on purpose. */
  rollback?: boolean;
}

export interface PlanOptions extends SyncOptions {
  /** Plan for this engine, with no database. */
  dialect?: Engine;
  /** With `dialect`, start from this older project. */
  from?: string;
  /** Report exit code 2 if there are statements to run. */
  exit_code?: boolean;
}

export interface ApplyOptions extends DeploymentOptions {
  /** The .json file of a saved plan. */
  plan_file: string;
}

export interface PullOptions extends NamingOptions, ConnectionOptions {
  /** The database's URL. By default, as on the command line. */
  db?: string;
  /** Overwrite table files. */
  force?: boolean;
}

export interface HistoryOptions extends ConnectionOptions {
  /** The database's URL. By default, as on the command line. */
  db?: string;
}

export interface AuditOptions extends FileOptions, HistoryOptions {}

export type DiagramOptions = FileOptions;

export type InitOptions = CommonOptions;

export interface TypesOptions extends FileOptions {
  /** The file to write. Without it, the text is in the report. */
  out?: string;
  /** Write nothing, and report exit code 2 if `out` is stale. */
  exit_code?: boolean;
}

export interface Step {
  table: string;
  summary: string[];
  sql: string;
  /** Such as `blocks_writes`. */
  hazards: string[];
  estimated_rows: number | null;
  /** What the job that this step begins needs. */
  disk_bytes: number | null;
  applied: boolean;
}

export interface HeldChange {
  table: string;
  column: string | null;
  level: 'skipped' | 'blocked';
  /** Such as `data` or `shrink`. */
  reason: string;
  message: string;
  /** How many rows are in the way. */
  rows: number | null;
  /** SQL that lists those rows. */
  query: string | null;
  /** SQL that settles the change. */
  fix: string | null;
}

export interface Diagnostic {
  file: string;
  line: number;
  column: number;
  severity: 'error' | 'warning' | 'note';
  code: string;
  message: string;
}

/** A rule in a table file that the database does not enforce. */
export interface UnenforcedRule {
  file: string;
  line: number;
  table: string;
  column: string | null;
  rule: string;
  message: string;
}

/** A part of the database that table files cannot describe. */
export interface Omission {
  table: string;
  column: string | null;
  message: string;
}

export interface HistoryStep extends Pick<Step, 'table' | 'summary' | 'sql'> {
  /** Null unless the step is known to have run. */
  milliseconds: number | null;
}

/** One recorded run. */
export interface HistoryEntry {
  id: number;
  started_at: string;
  /** `sync` or `apply`. */
  command: string | null;
  release: string | null;
  files_time: string | null;
  fingerprint: string | null;
  rollback: boolean;
  /** `applied`, `in_sync`, `failed` or `unfinished`. */
  outcome: string;
  error: string | null;
  steps: HistoryStep[];
  held: HeldChange[];
  /** Steps and held changes that the record had no room for. */
  left_out: number;
}

/** A rule that stored rows break. */
export interface Violation extends UnenforcedRule {
  rows: number;
  /** SQL that lists them. */
  query: string;
}

export interface DatabaseReport {
  /** What became of the steps. A held change is no step. */
  status: 'in_sync' | 'pending' | 'applied' | 'failed';
  exit_code: number;
  engine: Engine | null;
  /** Such as `primary`, `replica` or `galera`; null if there was no login. */
  topology: string | null;
  /** The URL, without its login. */
  database: string | null;
  /** The setting that named the database. */
  source: string | null;
  /** The URL's parameters that concern only the service. */
  unused_parameters: string[];
  steps: Step[];
  held: HeldChange[];
  /** Null if Redis was not contacted. */
  cache: { deleted: number; error: string | null } | null;
  /** The files that the run wrote. */
  files: string[];
  warnings: string[];
  /** Only in a plan: the script for the engine's own client. */
  script?: string | null;
  error: string | null;
}

/** What `--format json` prints. */
export interface Report extends DatabaseReport {
  version: 1;
  /** How many tables are declared. */
  tables: number;
  /** The version of Befly that the project has installed. */
  befly: string | null;
  diagnostics: Diagnostic[];
  unenforced: UnenforcedRule[];
  /** Only for a fleet, whose `steps` and `held` are here and not above. */
  databases?: DatabaseReport[];
}

export interface PullReport extends Report {
  omissions: Omission[];
}

export interface HistoryReport extends Report {
  history: HistoryEntry[];
}

export interface AuditReport extends Report {
  /** How many rules were tested, on how many rows. Null if the audit failed. */
  audit: { rules: number; rows: number; violations: Violation[] } | null;
}

export interface DiagramReport extends Report {
  /** In Mermaid's language. */
  diagram: string | null;
}

export interface TypesReport extends Report {
  /** The TypeScript module. Null with `out`. */
  types: string | null;
}

/** A run that failed or was aborted. */
export class TablesyncError extends Error {
  private constructor();
  name: 'TablesyncError' | 'AbortError';
  /** Null if the program could not start, or was killed. */
  report: Report | null;
}

/** Validates the table files, with no database. */
export function check(options?: CheckOptions): Promise<Report>;

/** Reports what a sync would do, and changes nothing. */
export function plan(options?: PlanOptions): Promise<Report>;

/** Makes the database match the table files, and flushes the cache. */
export function sync(options?: SyncOptions): Promise<Report>;

/** Runs a saved plan, unless it is stale. */
export function apply(options: ApplyOptions): Promise<Report>;

/** Writes table files for a live database. */
export function pull(options?: PullOptions): Promise<PullReport>;

/** Lists the recorded runs of a database, oldest first. */
export function history(options?: HistoryOptions): Promise<HistoryReport>;

/** Finds the rows that break a rule which the database does not enforce. It resolves if it does. */
export function audit(options?: AuditOptions): Promise<AuditReport>;

/** Draws the declared tables. */
export function diagram(options?: DiagramOptions): Promise<DiagramReport>;

/** Writes the files that a project lacks for a first sync, and overwrites none. */
export function init(options?: InitOptions): Promise<Report>;

/** Describes the rows of each table in TypeScript, with no database. */
export function types(options?: TypesOptions): Promise<TypesReport>;

// Without this, TypeScript exports the interfaces that have no `export` too.
export {};
