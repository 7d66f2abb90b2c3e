/* tablesync for C, and for any language that can call C: JSON in, JSON out. */
#ifndef TABLESYNC_TABLESYNC_H
#define TABLESYNC_TABLESYNC_H

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* Takes an object with "command" and any of the command line's flags, spelled with underscores:
 *
 *   {"command": "sync", "db": "sqlite:app.db", "lock_timeout": "500ms", "allow_shrink": true}
 *
 * Gives the report that `--format json` prints, also on failure, and NULL only if memory ran out.
 * An unknown key is refused. Several threads may call it at once. */
char* tablesync_run(const char* options_json);

/* Frees a report. NULL is fine. */
void tablesync_free(char* report_json);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
