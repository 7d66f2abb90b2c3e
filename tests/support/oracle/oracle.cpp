#include "oracle.hpp"

#include <algorithm>
#include <stdexcept>

namespace oracle {

std::map<std::string, Rows> Oracle::rows() {
  const auto sorted = [&](const std::string& sql) {
    Rows found = query(sql);
    std::sort(found.begin(), found.end());
    return found;
  };
  std::map<std::string, Rows> all;
  for (const std::string& table : tables()) {
    const Rows& whole = all[table] = sorted(scan_sql(table));
    for (const Reading& reading : readings(table)) {
      if (sorted(reading.by_index) ==
          (reading.by_table.empty() ? whole : sorted(reading.by_table))) {
        continue;
      }
      throw std::runtime_error(table + " has other rows through the index " + reading.index);
    }
    if (std::string fault = complaint(table); !fault.empty()) {
      throw std::runtime_error(fault.insert(0, table + ": "));
    }
  }
  return all;
}

std::string Oracle::text_of(const std::string& sql) {
  std::string text;
  for (const Row& row : query(sql)) {
    for (const std::string& cell : row) {
      text.append(&cell == row.data() ? "" : "|").append(bare(cell));
    }
    text += '\n';
  }
  return text;
}

std::string Oracle::bare(const std::string& cell) {
  return cell == "NULL" ? cell : cell.substr(1, cell.size() - 2);
}

std::string Oracle::with_db(std::string text, const std::string& database) {
  for (auto at = text.find(database); at != std::string::npos; at = text.find(database, at + 1)) {
    text.replace(at, database.size(), "$db");
  }
  return text;
}

}  // namespace oracle
