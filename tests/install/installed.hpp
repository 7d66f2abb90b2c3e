// What holds for an installed copy, however it got there.
#pragma once

#include <string>

#include "tests/support/process.hpp"
#include "tests/support/says.hpp"

namespace ts::test {

// The standard output of a command that has to succeed.
std::string output_of(const Strings& arguments, const Strings& environment = {});

// `command` is a path to tablesync-mongoose, which has to describe real models.
void check_mongoose(const std::string& command);

// Every file is there, the program does its job on every engine, and the examples build and run.
void check_installed(const std::string& prefix);

}  // namespace ts::test
