import { apply, check, init, plan, pull, sync, TablesyncError, types } from 'tablesync';
import type { Report, SyncOptions } from 'tablesync';

export async function boot(db: string, signal: AbortSignal): Promise<string[]> {
  const options: SyncOptions = { db, wait: '30s', lock_timeout: 2, no_redis: true, signal };
  await check();
  await plan({ dialect: 'postgres', exit_code: true, env_file: ['.env', '.env.local'] });
  await apply({ plan_file: 'plan.json', db: [db, db], jobs: 2 });
  try {
    const report: Report = await sync(options);
    return report.steps.flatMap((step) => step.summary);
  } catch (error) {
    if (!(error instanceof TablesyncError)) throw error;
    return error.report?.held.map((held) => held.fix ?? held.message) ?? [];
  }
}

export async function start(project: string): Promise<string> {
  const { files } = await init({ project });
  return (await types({ project, strict: true })).types ?? files.join();
}

export function mistakes() {
  // @ts-expect-error: no such option
  sync({ dryRun: true });
  // @ts-expect-error: only a plan takes it
  sync({ dialect: 'mysql' });
  // @ts-expect-error: no such level
  sync({ fail_on: 'always' });
  // @ts-expect-error: no such unit
  sync({ wait: '5 minutes' });
  // @ts-expect-error: it takes one database
  pull({ db: ['sqlite:a.db', 'sqlite:b.db'] });
  // @ts-expect-error: the plan is missing
  apply({ db: 'sqlite:app.db' });
}
