#include "dialects/session.hpp"

#include "dialects/connection.hpp"

namespace ts {

void Session::verify_copy(const std::string& /*table*/, const PtOscStep& /*step*/) {
  throw DatabaseError(Fault::Other, server().product + " has no online tool");
}

void Session::swap_copy(const std::string& table, const PtOscStep& step) {
  Session::verify_copy(table, step);
}

}  // namespace ts
