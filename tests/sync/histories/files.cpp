// The files of a random project, in each format. What a format cannot say is left out.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "tests/sync/histories/model.hpp"

namespace ts::test::histories {
namespace {

using fmt::format;
using Node = nlohmann::ordered_json;

// For each format, the types of each family in the order of `Family`.
const Node kTypes = Node::parse(R"json([
  [[{"type": "string", "max": 6}, {"type": "string", "max": 40}, {"type": "varchar", "max": 200}, {"type": "tinytext"}, {"type": "text"}],
   [{"type": "number"}, {"type": "number", "unsigned": false}, {"type": "tinyint"}, {"type": "smallint"}, {"type": "int"}, {"type": "int", "unsigned": true}],
   [{"type": "decimal", "precision": 6, "scale": 1}, {"type": "decimal", "precision": 12, "scale": 3}, {"type": "decimal", "precision": 12, "scale": 4}],
   [{"type": "float"}, {"type": "double"}], [{"type": "datetime"}], [{"type": "tinyint"}], [{"type": "json"}],
   [{"type": "string", "max": 20}], [{"type": "number"}]],
  [[{"type": "varchar(6)"}, {"type": "varchar(40)"}, {"type": "varchar(200)"}, {"type": "char(8)"}, {"type": "text"}],
   [{"type": "tinyint"}, {"type": "smallint"}, {"type": "int"}, {"type": "int unsigned"}, {"type": "bigint"}],
   [{"type": "decimal(6,1)"}, {"type": "decimal(12,3)"}, {"type": "decimal(12,4)"}],
   [{"type": "float"}, {"type": "double"}], [{"type": "datetime"}, {"type": "datetime(3)"}], [{"type": "boolean"}], [{"type": "json"}],
   [{"type": "enum"}], [{"type": "bigint unsigned"}]],
  [[{"bsonType": "string", "maxLength": 6}, {"bsonType": "string", "maxLength": 40}, {"bsonType": "string"}],
   [{"bsonType": "int"}], [{"bsonType": "double"}], [{"bsonType": "double"}], [{"bsonType": "date"}], [{"bsonType": "bool"}], [{"bsonType": "object"}],
   [{"bsonType": "string", "maxLength": 20}], [{"bsonType": "string"}]],
  [[{"type": "String", "maxLength": 6}, {"type": "String", "maxLength": 40}, {"type": "String"}],
   [{"type": "Int32"}, {"type": "BigInt"}], [{"type": "Number"}], [{"type": "Number"}], [{"type": "Date"}], [{"type": "Boolean"}], [{"type": "Mixed"}],
   [{"type": "String", "maxLength": 20}], [{"type": "String"}]]])json");

const Node kEnums = Node::parse(R"([["1", "2"], ["1", "2", "a"], ["a", "1", "it's"]])");
const Strings kLabels = {"Plain", "Other", "名字", "it's \\ odd"};
const Strings kActions = {"restrict", "cascade", "setNull"};

class TableWriter {
 public:
  TableWriter(const Model& project, const Table& table, Node& files)
      : project_(project), table_(table), files_(files) {}

  void write() {
    if (table_.format == Format::Columns) {
      extras_ = {{"table", table_.name}, {"primaryKey", Node::array({"id"})}};
      extras_["columns"]["id"] = {{"type", "bigint unsigned"}};
    }
    for (const Field& field : table_.fields) write_field(field);
    for (const CompositeIndex& index : table_.indexes) write_index(index);
    if (table_.has_archive) trigger({{"archive", format("archive{}", table_.number)}});
    if (!table_.is_collection()) extras_["comment"] = kLabels[table_.label];
    if (!table_.renamed_from.empty()) extras_["renamedFrom"] = table_.renamed_from;
    for (const Retired& field : table_.retired) {
      extras_[field.drops ? "drop" : "retire"].push_back(field.name);
    }
    for (int row = 0; row < table_.lookup_rows; ++row) {
      const int key = 990 + row;
      extras_["rows"]["key"] = Node::array({table_.key()});
      extras_["rows"]["values"].push_back(
          {{table_.key(), table_.is_collection() ? Node(std::to_string(key)) : Node(key)}});
    }
    if (table_.format == Format::Befly) files_[table_.name] = fields_;
    if (table_.format == Format::UniCloud) write_schema();
    if (table_.format == Format::Mongoose) write_model();
    if (!extras_.empty()) files_["extras/" + table_.name] = extras_;
    if (const Field* field = table_.field(table_.viewed)) {
      files_[format("views/view{}", table_.number)] =
          format("db.collection('{}').field('{}')", table_.name, field->name);
    }
  }

 private:
  void trigger(Node node) { extras_["triggers"].push_back(std::move(node)); }

  static Node default_of(const Field& field) {
    static const Strings texts = {"", "1", "it's", "\\ 😀?"};
    const int choice = field.default_value - 1;
    if (choice < 0 || field.role == Role::Generated) return nullptr;
    switch (field.family) {
      case Family::String: return texts[choice];
      case Family::Integer: return choice;
      case Family::Decimal:
      case Family::Float: return choice + 0.5;
      case Family::Enum: return "1";
      default: return nullptr;
    }
  }

  void write_field(const Field& field) {
    const Node& types = kTypes[static_cast<int>(table_.format)][static_cast<int>(field.family)];
    Node node = types[field.size % types.size()];
    if (const Node value = default_of(field); !value.is_null()) {
      node[table_.format == Format::UniCloud ? "defaultValue" : "default"] = value;
    }
    if (field.family == Family::Enum && table_.format != Format::Befly) {
      node[table_.is_collection() ? "enum" : "values"] = kEnums[field.size % kEnums.size()];
    }
    table_.is_collection() ? add_property(field, node) : add_column(field, node);
    if (field.indexing != Indexing::None && table_.format != Format::Befly) {
      add_index({field.name}, field.indexing == Indexing::Unique);
    }
    write_triggers(field);
  }

  Node changes_of(const Field& field) const {
    Node changes = Node::object();
    if (!field.renamed_from.empty()) changes["renamedFrom"] = field.renamed_from;
    if (!field.former.empty()) {
      changes["renamedFrom"] = field.former;
      changes["renamedFrom"].push_back(field.renamed_from);
    }
    if (const std::string sql = filling_sql(table_, field); !sql.empty()) {
      if (field.fills) changes["fill"] = sql;
      if (field.repairs) {
        changes["repair"] = format("UPDATE {} SET {} = {}", table_.name, field.name, sql);
      }
    }
    if (field.shrinks) changes["shrink"] = true;
    if (field.keeps_old) changes["keepOld"] = true;
    if (field.converts) changes["convert"] = true;
    return changes;
  }

  void add_column(const Field& field, Node node) {
    const bool is_befly = table_.format == Format::Befly;
    node["nullable"] = field.nullable;
    node[is_befly ? "name" : "comment"] = kLabels[field.label];
    Node more = changes_of(field);
    if (is_befly && field.family == Family::Enum) {
      more["values"] = kEnums[field.size % kEnums.size()];
    }
    if (const Table* target = project_.table(field.target)) {
      const std::string& action = kActions[field.on_delete % (field.nullable ? 3 : 2)];
      if (is_befly) {
        more.update({{"references", target->name + ".id"}, {"onDelete", action}});
      } else {
        extras_["foreignKeys"].push_back({{"fields", Node::array({field.name})},
                                          {"table", target->name},
                                          {"references", Node::array({"id"})},
                                          {"onDelete", action}});
      }
    }
    add_check(field);
    if (is_befly) {
      if (field.indexing != Indexing::None) {
        node[field.indexing == Indexing::Unique ? "unique" : "index"] = true;
      }
      fields_[field.name] = node;
      if (!more.empty()) extras_["fields"][field.name] = more;
      return;
    }
    if (const Field* source = table_.field(field.source);
        source && source->family == Family::Integer && field.role == Role::Generated) {
      node["generated"] = format("({} + 1) * 2", source->name);
    }
    node.update(more);
    extras_["columns"][field.name] = node;
  }

  void add_check(const Field& field) {
    static const Strings numbers = {"{0} <> 9", "{0} <> 8", "({0} < 5 OR {0} > 9) AND {0} <> 300"};
    static const Strings strings = {"{0} <> 'x'", "{0} <> '300'", "{0} NOT IN ('x', 'y')"};
    if (field.rule == 0 || field.family > Family::Decimal) return;
    const Strings& forms = field.family == Family::String ? strings : numbers;
    Node check = {{"sql", format(fmt::runtime(forms[field.rule - 1]), field.name)}};
    if (field.number % 3 == 0) check["name"] = format("own_f{}", field.number);
    extras_["checks"].push_back(check);
  }

  void add_property(const Field& field, Node node) {
    const bool is_model = table_.format == Format::Mongoose;
    if (!field.nullable && is_model) node["required"] = true;
    if (!field.nullable && !is_model) required_.push_back(field.name);
    if (!is_model) node["title"] = kLabels[field.label];
    if (field.rule > 0 && field.family == Family::String) node["minLength"] = field.rule - 1;
    if (field.rule > 0 && field.family == Family::Integer) {
      node[is_model ? "min" : "minimum"] = field.rule - 2;
    }
    if (const Table* target = project_.table(field.target)) {
      node[is_model ? "ref" : "foreignKey"] = target->name + (is_model ? "" : "._id");
    }
    if (const Node changes = changes_of(field); !changes.empty()) {
      extras_["fields"][field.name] = changes;
    }
    fields_[field.name] = node;
  }

  void write_triggers(const Field& field) {
    const Field* source = table_.field(field.source);
    if (field.role == Role::Trimmed) trigger({{"trim", field.name}});
    if (field.role == Role::Touched) trigger({{"touch", field.name}});
    if (field.role == Role::Derived && source) {
      trigger({{"derive", field.name}, {"from", source->name}, {"length", 3}});
    }
    if (field.role == Role::Guarded) {
      const char* value = field.family == Family::String ? "'x'" : "9";
      trigger({{"guard", format("{} != {}", field.name, value)}, {"message", "No"}});
    }
    const Table* parent = project_.table(field.target);
    if (const Field* counter = project_.counter_of(field)) {
      trigger({{"count", parent->name + "." + counter->name}, {"by", field.name}});
    }
  }

  void write_index(const CompositeIndex& index) {
    const Field* first = table_.field(index.first);
    const Field* second = table_.field(index.second);
    if (!first || !second || first == second) return;
    if (table_.is_collection()) return add_index({first->name, second->name}, index.unique);
    add_index(index.is_partial ? Strings{first->name} : Strings{first->name, second->name},
              index.unique);
    Node& node = extras_["indexes"].back();
    if (index.is_partial) node["where"] = second->name + " IS NULL";
    if (index.is_named) node["name"] = format("own_f{}_f{}", index.first, index.second);
  }

  void add_index(const Strings& fields, bool unique) {
    if (!table_.is_collection()) {
      return extras_["indexes"].push_back({{"fields", fields}, {"unique", unique}});
    }
    Node keys = Node::array();
    for (const std::string& name : fields) {
      keys.push_back(table_.format == Format::Mongoose ? Node{{"path", name}, {"direction", "1"}}
                                                       : Node{{"Name", name}, {"Direction", "1"}});
    }
    indexes_.push_back(
        table_.format == Format::Mongoose
            ? Node{{"keys", keys}, {"unique", unique}}
            : Node{{"IndexName", join(fields, "_")},
                   {"MgoKeySchema", {{"MgoIndexKeys", keys}, {"MgoIsUnique", unique}}}});
  }

  void write_schema() {
    std::vector<Node> rules = {true, false, "auth.uid != null", "doc._id == auth.uid"};
    for (const Field& field : table_.fields) {
      if (field.family == Family::String) rules.back() = format("doc.{} == auth.uid", field.name);
    }
    files_[table_.name + ".schema"] = {
        {"title", kLabels[table_.label]},
        {"permission", {{"read", rules[table_.permission]}, {"update", rules[table_.permission]}}},
        {"required", required_},
        {"properties", fields_}};
    if (!indexes_.empty()) files_[table_.name + ".index"] = indexes_;
  }

  void write_model() {
    files_[table_.name + ".mongoose"] = {{"version", 1},
                                         {"collection", table_.name},
                                         {"models", Node::array({table_.name})},
                                         {"fields", fields_},
                                         {"indexes", indexes_}};
  }

  const Model& project_;
  const Table& table_;
  Node& files_;
  Node fields_ = Node::object();
  Node extras_ = Node::object();
  Node indexes_ = Node::array();
  Strings required_;
};

}  // namespace

std::string files_of(const Model& project) {
  Node files = Node::object();
  for (const Table& table : project.tables) TableWriter(project, table, files).write();
  for (const Retired& table : project.retired) {
    files["extras/" + table.name][table.drops ? "drop" : "retire"] = true;
  }
  return files.dump();
}

}  // namespace ts::test::histories
