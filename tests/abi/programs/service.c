/* Usage: service OPTIONS_AS_JSON */
#include <stdio.h>
#include <tablesync/tablesync.h>

int main(int argc, char** argv) {
  char* report = argc == 2 ? tablesync_run(argv[1]) : NULL;
  if (report == NULL) return 1;
  puts(report);
  tablesync_free(report);
  return 0;
}
