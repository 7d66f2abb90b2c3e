// Table files that change at random, and are valid after every edit.
#pragma once

#include <random>
#include <string>
#include <vector>

#include "schema/text.hpp"

namespace ts::test {

class RandomProject {
 public:
  explicit RandomProject(unsigned seed);

  void edit();

  // For Trial::set_files.
  std::string files() const;

  int below(std::size_t limit) { return static_cast<int>(random_() % limit); }

 private:
  struct Field {
    std::string name;
    std::string renamed_from{};
    int family = 0;  // of types, between which a change is no incompatible one
    int type = 0;
    int default_value = 0;
    int label = 0;
    int index = 0;
    bool nullable = false;
    int target = -1;  // the table that it references
    int on_delete = 0;
  };

  struct File {
    std::string name;
    std::string renamed_from{};
    std::vector<Field> fields{};
    int composite = 0;
    int comment = 0;
  };

  std::string new_name(const char* stem) { return stem + std::to_string(++names_); }
  Field new_field();
  void edit_field(Field& field);
  std::string field_json(const Field& field) const;
  std::string extras_json(const File& file) const;

  std::mt19937 random_;
  std::vector<File> files_;
  int names_ = 0;
};

}  // namespace ts::test
