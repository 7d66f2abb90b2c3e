#include "tests/sync/clusters/set_up.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ts::test {

SetUp::SetUp() : Trial(engines().front()), name_(server_for(engines().front())) {
  Strings names = {name_, name_ + "2", name_ + "3"};
  if (name_.ends_with("_source")) names = {name_, server() + "_replica"};
  for (std::string& name : names) {
    std::ranges::transform(name, name.begin(), ::toupper);
    ports_.push_back(std::stoi(setting(name + "_PORT")));
  }
  sql("CREATE TABLE ready (id INT PRIMARY KEY)");
  await_all("SELECT COUNT(*) FROM ready");
}

Address SetUp::at(std::size_t member, Address login) const {
  login.port = port(member);
  return login;
}

std::string SetUp::url_of(const std::vector<std::size_t>& members) const {
  Strings hosts;
  for (const std::size_t member : members) {
    hosts.push_back(fmt::format("127.0.0.1:{}", port(member)));
  }
  return replace_all(url(), fmt::format("127.0.0.1:{}", port(0)), join(hosts, ","));
}

std::string SetUp::sql_at(std::size_t member, const std::string& statement) const {
  try {
    const Rows rows = ts::connect(at(member, admin()), Access::Write)->query(statement);
    return rows.empty() ? "done" : rows.first().text(rows.width() - 1);
  } catch (const DatabaseError&) {
    return "";
  }
}

void SetUp::await_all(const std::string& query) const {
  for (std::size_t member = 1; member < size(); ++member) {
    INFO(query << " on member " << member);
    await([&] {
      const std::string first = sql_at(0, query);
      return !first.empty() && sql_at(member, query) == first;
    });
  }
}

nlohmann::json SetUp::boot(const std::vector<std::size_t>& members, Strings flags) const {
  append(flags, {"--format", "json"});
  const Finished finished = run(command(flags, url_of(members)));
  nlohmann::json report = nlohmann::json::parse(finished.out);
  REQUIRE(report.at("exit_code") == finished.status);
  return report;
}

}  // namespace ts::test
