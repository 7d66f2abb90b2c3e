// The first release's symbols, for programs to link to. None of this ever runs.
#include <tablesync/tablesync.h>

#include <tablesync/tablesync.hpp>

char* tablesync_run(const char* /*options_json*/) { return nullptr; }
void tablesync_free(char* /*report_json*/) {}

namespace tablesync {

Report run(const Options& /*options*/) noexcept { return {}; }
std::string render(const Report& /*report*/, const Style& /*style*/) { return ""; }
std::string render_problems(const Report& /*report*/, const Style& /*style*/) { return ""; }
const char* version() noexcept { return ""; }

}  // namespace tablesync
