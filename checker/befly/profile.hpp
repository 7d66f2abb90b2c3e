// What the installed release of Befly accepts, and what its own sync does.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "checker/naming.hpp"

namespace ts::befly {

// Each answer names the release that brought the behaviour.
class Profile {
 public:
  using Version = std::array<int, 3>;

  static constexpr Version kOldest{3, 9, 0};
  static constexpr Version kNewest{3, 15, 17};

  explicit Profile(Version version) : version_(version) {}

  std::string version() const;

  // Table files.
  Naming naming() const { return since({3, 11, 0}) ? Naming::Current : Naming::Legacy; }
  bool has_sql_types() const { return since({3, 15, 17}); }  // and `input` in place of `regexp`
  bool has_datetime() const { return since({3, 15, 9}); }
  bool has_number_arrays() const { return since({3, 9, 38}); }
  bool refuses_unknown_properties() const { return since({3, 9, 15}); }
  bool refuses_stray_sign() const { return since({3, 10, 0}); }
  bool needs_max() const { return since({3, 14, 2}); }
  bool limits_lengths() const { return since({3, 15, 2}); }
  bool has_signed_numbers() const { return since({3, 14, 2}); }

  // Its sync.
  bool forces_columns() const { return since({3, 15, 2}); }  // it shrinks, and drops defaults
  bool compares_signs() const { return since({3, 15, 15}); }
  bool compares_comments() const { return !since({3, 15, 15}); }

  // Its settings.
  bool has_known_login() const { return version_ <= kNewest; }  // where the files give none
  bool is_mysql_only() const { return since({3, 15, 2}); }
  bool caches_columns() const { return !since({3, 15, 2}); }
  bool refuses_other_stages() const { return since({3, 13, 7}); }
  std::string redis_prefix() const { return since({3, 10, 0}) ? "befly_demo" : "befly_demo:"; }
  Strings config_files(bool production) const;  // the one that wins comes first

 private:
  bool since(const Version& first) const { return version_ >= first; }

  Version version_;
};

// Nothing if the project has no Befly, or one from before kOldest. A package.json that does not
// tell is an error.
std::optional<Profile> find_profile(const std::string& root, Findings& findings);

}  // namespace ts::befly
