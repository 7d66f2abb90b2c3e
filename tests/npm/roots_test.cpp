#include <filesystem>

#include "tests/npm/project.hpp"

namespace ts::test {
namespace {

constexpr const char* kProgram = "node_modules/tablesync/native/tablesync";
constexpr const char* kBootScript = R"(import { sync } from 'tablesync';
const report = await sync({ db: process.argv[2] });
console.log(report.status, report.tables);)";

// A first sync through the launcher, and a second through the API.
void check_root(const Project& project, const std::string& root, const Strings& launcher,
                const std::string& runtime) {
  for (const char* name : {"libpq.so.5", "libmariadb3", "libsqlite3.so.0", "libgnutls.so.30"}) {
    REQUIRE_FALSE(std::filesystem::exists(root + "/usr/lib/x86_64-linux-gnu/" + name));
  }
  project.write("boot.mjs", kBootScript);
  for (const std::string& engine : engines()) {
    INFO(engine);
    const TestDatabase database(engine);
    const std::string url =
        engine == "sqlite" ? "sqlite:app.db" : database.url() + "?sslmode=require";
    const Strings sync = {"sync", "--db", url, "--", runtime, "boot.mjs", url};
    const std::string output = output_of(project.run_in(root, launcher + sync));
    CHECK_SAYS(output, "steps applied");
    CHECK_SAYS(output, "\nin_sync ");
  }
}

std::string refusal_of(const Finished& finished) {
  CHECK(finished.status == 126);
  CHECK(finished.out.empty());
  return finished.err;
}

TEST_CASE("a bare Debian 12 with only Node.js 18 syncs every engine") {
  const Project project("npm");
  CHECK(output_of(project.run_in(prepared("bookworm"), {"node", "--version"})).starts_with("v18."));
  check_root(project, prepared("bookworm"), {kLauncher}, "node");
}

TEST_CASE("a bare Debian 13 with only Bun syncs every engine") {
  check_root(Project("bun"), prepared("trixie"), {"bunx", "--no-install", "tablesync"}, "bun");
}

TEST_CASE("as PID 1, the launcher leaves that number to the command") {
  const Strings boot = {kLauncher, "sync", "--db", "sqlite:app.db", "--", "sh", "-c", "echo is $$"};
  CHECK_SAYS(output_of(Project("bun").run_in(prepared("trixie"), boot)), "\nis 1\n");
}

// Each account is new, so the server has cached no password.
TEST_CASE("in a bare root, caching_sha2_password logs in with and without TLS") {
  const Project project("bun");
  project.write("ca.pem", read_whole(setting("SERVERS") + "/ca.pem"));
  for (const std::string& engine : engines_among({"mysql"})) {
    for (const std::string tls :
         {"", "?sslmode=disable", "?sslmode=verify-ca&sslrootcert=ca.pem"}) {
      INFO(tls);
      TestDatabase database(engine);
      CHECK(database.sql("SELECT plugin FROM mysql.user WHERE user = '$db'") ==
            "caching_sha2_password");
      output_of(
          project.run_in(prepared("trixie"), {kLauncher, "sync", "--db", database.url() + tls}));
      CHECK(database.sql("SELECT COUNT(*) FROM article") == "0");
    }
  }
}

TEST_CASE("without OpenSSL, the launcher and the API say what to install") {
  const Project project("bun");
  const Folder root;
  output_of(run({"cp", "-a", prepared("trixie/."), root.path()}));
  root.remove("usr/lib/x86_64-linux-gnu/libssl.so.3");
  root.remove("usr/lib/x86_64-linux-gnu/libcrypto.so.3");
  CHECK_SAYS(refusal_of(project.run_in(root.path(), {kLauncher, "check"})), "install -y libssl3");
  project.write("boot.mjs", kBootScript);
  CHECK_SAYS(project.run_in(root.path(), {"bun", "boot.mjs", "sqlite:app.db"}).err,
             "TablesyncError: tablesync needs the system's OpenSSL 3");
}

TEST_CASE("a system of BusyBox and musl is named as such") {
  const Folder root;
  for (const char* name : {"bin", "lib", "proc", "tmp", "dev", "home", "run"}) {
    std::filesystem::create_directory(root.path(name));
  }
  std::filesystem::copy(prepared("trixie/usr/lib/x86_64-linux-musl/libc.so"),
                        root.path("lib/ld-musl-x86_64.so.1"));
  for (const std::string name : {"sh", "readlink", "uname"}) {
    std::filesystem::copy(prepared("trixie/usr/bin/busybox"), root.path("bin/" + name));
  }
  CHECK_SAYS(refusal_of(Project("bun").run_in(root.path(), {kLauncher, "check"})), "has musl");
}

TEST_CASE("without GNU sed, the launcher still passes on the usual variables") {
  const Project project("bun");
  const Folder root;
  output_of(run({"cp", "-a", prepared("trixie/."), root.path()}));
  root.remove("usr/bin/sed");
  const Strings sync = {"env", "DATABASE_URL=sqlite:named.db", kLauncher, "sync"};
  CHECK_SAYS(output_of(project.run_in(root.path(), sync)), "named.db");
}

TEST_CASE("a glibc that is too old is named, with the version that is needed") {
  const Project project("bun");
  output_of(project.run({"sed", "-i", "s/GLIBC_2\\.34/GLIBC_2.99/", kProgram}, {"LC_ALL=C"}));
  CHECK_SAYS(refusal_of(project.run({kLauncher, "check"})),
             "needs glibc 2.99 or later, and this system has glibc 2.");
  CHECK_SAYS(project.run({"node", "-e", "require('tablesync').check()"}).err, "needs glibc 2.99");
}

TEST_CASE("another processor or operating system is named") {
  const Project project("npm");
  // The kernel then calls itself i686, and the program is not one that it can run.
  project.write(kProgram, std::string("\177ELF\0", 5));
  CHECK_SAYS(refusal_of(project.run({"setarch", "i686", kLauncher, "check"})),
             "is for Linux on x86-64 with glibc, and this system is Linux on i686");

  project.write("as.js", "Object.defineProperty(process, 'platform', {value: process.env.AS});");
  CHECK_SAYS(
      project.run({"node", "-r", "./as.js", "-e", "require('tablesync').check()"}, {"AS=darwin"})
          .err,
      "this system is darwin on x64");

  // Windows has no shell for the launcher, so it is npm that refuses.
  project.remove("node_modules");
  const Finished install = project.run(
      {"npm", "install"}, {"AS=win32", "NODE_OPTIONS=--require " + project.path("as.js")});
  CHECK_SAYS(install.err, "Unsupported platform");
}

}  // namespace
}  // namespace ts::test
