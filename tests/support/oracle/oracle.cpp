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

Records Oracle::records() {
  Records all;
  for (const auto& [table, found] : rows()) {
    const Rows names = columns(table);
    std::vector<Record>& own = all[table[0] == '"' || table[0] == '`' ? bare(table) : table];
    for (const Row& row : found) {
      Record& record = own.emplace_back();
      for (std::size_t i = 0; i < row.size(); ++i) record[bare(names.at(i)[0])] = row[i];
    }
  }
  return all;
}

Facts Oracle::facts() {
  Facts all;
  Rows found = definitions();
  std::sort(found.begin(), found.end());
  for (const Row& row : found) {
    std::string& text = all[with_db(bare(row[0]) + ' ' + bare(row[1]) + ' ' + bare(row[2]))];
    text.append(text.empty() ? "" : "; ").append(with_db(bare(row[3])));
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

std::string Oracle::with_db(std::string text) const {
  for (auto at = text.find(database_); at != std::string::npos; at = text.find(database_, at + 1)) {
    text.replace(at, database_.size(), "$db");
  }
  return text;
}

}  // namespace oracle
