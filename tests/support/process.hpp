// Other programs, started with no shell.
#pragma once

#include <string>

#include "schema/text.hpp"
#include "tests/support/folder.hpp"

namespace ts::test {

struct Finished {
  int status = 0;  // 128 and the signal's number if one ended it
  std::string out{};
  std::string err{};
};

// A child that is killed with the object, unless it has ended.
class Process {
 public:
  // `environment` has NAME=value items, which are added to the test's own.
  explicit Process(const Strings& arguments, const Strings& environment = {},
                   const std::string& input = "");
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  void signal(int number) const;
  std::string err() const { return files_.read("err"); }  // so far
  Finished wait();

 private:
  Folder files_;
  int pid_ = 0;
};

Finished run(const Strings& arguments, const Strings& environment = {},
             const std::string& input = "");

// The built program, and `arguments` for it.
Strings tablesync(Strings arguments);

}  // namespace ts::test
