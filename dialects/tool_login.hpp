// How another program logs in to MySQL or MariaDB as we do, and with the same care for TLS.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "dialects/address.hpp"
#include "dialects/tls_files.hpp"

namespace ts {

namespace mysql {
class TlsGuard;
}

// Must live for as long as the program runs, whose connections may pass through it.
class ToolLogin {
 public:
  // Under `prefer`, logs in once to learn whether the server has TLS. Throws DatabaseError.
  explicit ToolLogin(Address address);
  ToolLogin(const ToolLogin&) = delete;
  ToolLogin& operator=(const ToolLogin&) = delete;
  ~ToolLogin();

  // The `[client]` group of an option file, with the password. The program must be given no host,
  // port or socket beside it, since that would lead it past the guard.
  std::string option_file() const;

  // Those that the program has to inherit, since the option file names them.
  std::vector<int> descriptors() const { return files_.descriptors(); }

 private:
  Address address_;
  TlsFiles files_;
  std::unique_ptr<mysql::TlsGuard> guard_;
};

}  // namespace ts
