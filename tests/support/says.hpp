// A check that a text holds a part, which shows both when it fails.
#pragma once

#include <doctest/doctest.h>

#define CHECK_SAYS(text, part) \
  CHECK(doctest::String(std::string(text).c_str()) == doctest::Contains(std::string(part).c_str()))
