#include "dialects/connection.hpp"

namespace ts {
namespace {

std::string cause_of(Fault fault) {
  switch (fault) {
    case Fault::NotUp: return "cannot connect to the database";
    case Fault::Starting: return "the database is not ready";
    case Fault::Lost: return "the connection to the database was lost";
    case Fault::Algorithm: return "the server cannot make this change online";
    case Fault::Cancelled: return "interrupted";
    case Fault::Denied: return "the database user lacks the permission";
    case Fault::ReadOnly: return "the database is read-only, as a replica is";
    case Fault::DiskFull: return "the database's disk is full";
    case Fault::Busy:
    case Fault::Collision:
    case Fault::Other: break;
  }
  return "";
}

std::string explained(Fault fault, const std::string& message) {
  const std::string cause = cause_of(fault);
  return cause.empty() || message.empty() ? cause + message : cause + ": " + message;
}

}  // namespace

DatabaseError::DatabaseError(Fault fault, const std::string& message, int code)
    : std::runtime_error(explained(fault, message)), fault_(fault), code_(code) {}

DatabaseError DatabaseError::within(const std::string& action) const {
  DatabaseError error(Fault::Other, action + ": " + what(), code_);
  error.fault_ = fault_;
  return error;
}

std::string_view Rows::Row::view(std::size_t column) const {
  const Cell& cell = rows_->cells_[first_ + column];
  return std::string_view(rows_->bytes_).substr(cell.start, cell.length);
}

std::int64_t Rows::Row::number(std::size_t column) const {
  return parse_integer(view(column)).value_or(0);
}

bool Rows::Row::flag(std::size_t column) const {
  const std::string_view value = view(column);
  return value == "1" || value == "t" || value == "YES";
}

void Rows::add(std::optional<std::string_view> cell) {
  const std::string_view bytes = cell.value_or("");
  if (bytes_.size() + bytes.size() > INT32_MAX) {
    throw DatabaseError(Fault::Other, "a query gave more than 2 GiB");
  }
  cells_.push_back(
      {static_cast<std::uint32_t>(bytes_.size()), static_cast<std::uint32_t>(bytes.size()), !cell});
  bytes_ += bytes;
}

Rows::Row Rows::first() const {
  if (empty()) throw DatabaseError(Fault::Other, "a query gave no row where one was due");
  return begin();
}

Strings Rows::column(std::size_t position) const {
  Strings values;
  for (const Row& row : *this) values.push_back(row.text(position));
  return values;
}

void Connection::stream(const Strings& statements, const RowsReader& read) {
  for (Rows& rows : run(statements)) read(std::move(rows));
}

Rows Connection::query(std::string statement) {
  std::vector<Rows> results = run({std::move(statement)});
  return results.empty() ? Rows() : std::move(results.back());
}

}  // namespace ts
