// An address's CA and client certificate, as the plain PEM files that every client library reads.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dialects/address.hpp"
#include "dialects/memory_file.hpp"

namespace ts {

// Left to themselves, the libraries would skip a missing certificate, ask the terminal for a key's
// password, and not read PKCS#12 at all.
class TlsFiles {
 public:
  // Throws DatabaseError, whose message names the file.
  explicit TlsFiles(const Address& address);

  // Each is a path, or empty if the address has no such thing.
  std::string ca() const { return ca_ ? ca_->path() : ca_file_; }
  std::string identity() const { return identity_ ? identity_->path() : ""; }  // with its key

  // What a child process has to inherit, to open the paths.
  std::vector<int> descriptors() const;

 private:
  std::string ca_file_;
  std::optional<MemoryFile> ca_;
  std::optional<MemoryFile> identity_;
};

}  // namespace ts
