// The triggers, functions, policies and views that tablesync makes of a table's Behaviour. Each is
// a piece of SQL, under a name that ends in a hash of it. Users' databases hold these names.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "schema/step.hpp"

namespace ts {

// The objects of a group are made, replaced and held back together.
constexpr std::string_view kRowGroup = "row";  // all that acts before a write, and the permissions
constexpr std::string_view kCountGroup = "count";
constexpr std::string_view kTotalGroup = "total";  // keeps a parent's own writes from its counters
constexpr std::string_view kArchiveGroup = "archive";
std::string view_group(std::string_view view_name);

// A view has the user's name. The hashed name is that of its companion, which starts so.
constexpr std::string_view kCompanionPrefix = "~tablesync_view";

struct ManagedObject {
  // In the order in which they are made.
  enum class Kind : std::uint8_t {
    Function,
    Policy,
    Trigger,
    Marker,  // a trigger that is made only once the counters are right
    View,
  };

  Kind kind = Kind::Trigger;
  std::string name{};
  std::string table{};
  std::string head{};  // "BEFORE INSERT", "FOR SELECT", a function's signature, or a view's name
  std::string body{};  // empty if it cannot be read; see `references_of`
  std::string role{};  // that it gives rights to

  bool is_intact = true;
  Strings columns{};        // of a view
  Strings grants{};         // the statements that give other roles their rights to a view again
  std::string needed_by{};  // someone else's view, on this one

  bool is_trigger() const { return kind == Kind::Trigger || kind == Kind::Marker; }
};

using ManagedObjects = std::vector<ManagedObject>;

// Gives the object its name. `label` tells people what it is for.
ManagedObject named(ManagedObject object, std::string_view group, std::string_view label);

// The name that the object's own name and text call for. It differs once someone has changed them.
std::string name_for_text(const ManagedObject& object);

// Of a trigger, a function or a policy. Nothing if the name is not one of ours.
std::optional<ManagedObject::Kind> kind_of_name(std::string_view name);

std::string_view group_of(const ManagedObject& object);
bool is_companion_of(std::string_view name, std::string_view view_name);
bool is_companion_on(std::string_view name, std::string_view table);

// A line for each object of the table, sorted: "trigger tg_row_post_update_0123456789".
Strings facts_of(const ManagedObjects& objects, std::string_view table);

bool has_trigger_of(std::string_view group, const Strings& facts);

// A table, or one of its columns.
struct Reference {
  std::string table{};
  std::string column{};

  bool operator==(const Reference&) const = default;
};

// The object's own table, and all that its body names, each once. A body is written for this:
// - Every name is in quotes. That of a function is followed by `(`, with no space.
// - A table follows FROM, UPDATE or INTO. Its alias is its name, `~` and a number.
// - A column follows NEW, OLD, a table or an alias, and a dot. With none of them, it is of the last
//   table that was named, or else of the object's own.
std::vector<Reference> references_of(const ManagedObject& object);

// Whether the object names what the effect is on.
bool meets(const ManagedObject& object, const Effect& effect);

// Makes the object's text follow a rename. Its name stays.
void follow(const Effect& effect, ManagedObject& object);

}  // namespace ts
