#include "schema/table/life_cycle.hpp"

namespace ts {
namespace {

std::string_view mark_of(Filling filling) {
  switch (filling) {
    case Filling::NewColumn: return "(tablesync is filling this new column)";
    case Filling::Nulls: return "(tablesync is filling the NULLs)";
    case Filling::Placeholders: return "(tablesync is replacing the placeholders)";
    case Filling::None: break;
  }
  return "";
}

}  // namespace

Filling filling_of(const Column& column) {
  for (const Filling filling : {Filling::NewColumn, Filling::Nulls, Filling::Placeholders}) {
    if (column.comment.starts_with(mark_of(filling))) return filling;
  }
  return Filling::None;
}

std::string marked_comment(const Column& column, Filling filling) {
  return std::string(mark_of(filling)) + column.comment.substr(mark_of(filling_of(column)).size());
}

}  // namespace ts
