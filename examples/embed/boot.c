/* Syncs the project in the current folder into DATABASE_URL, and prints the JSON report. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tablesync/tablesync.h>

int main(void) {
  char* report = tablesync_run("{\"command\": \"sync\", \"lock_timeout\": \"500ms\"}");
  if (report == NULL) return EXIT_FAILURE;
  puts(report);

  /* A service would read this with its JSON library. */
  const char* key = "\"exit_code\":";
  const char* found = strstr(report, key);
  const int exit_code = found ? (int)strtol(found + strlen(key), NULL, 10) : EXIT_FAILURE;
  tablesync_free(report);
  return exit_code;
}
