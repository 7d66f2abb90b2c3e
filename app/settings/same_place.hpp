// Whether two settings lead to the same data, whatever their logins. No name is looked up, so two
// names of one host count as two hosts, unless both are the local one.
#pragma once

#include "dialects/address.hpp"
#include "redis/flush.hpp"

namespace ts {

bool is_same_place(const Address& a, const Address& b);
bool is_same_place(const redis::Address& a, const redis::Address& b);

}  // namespace ts
