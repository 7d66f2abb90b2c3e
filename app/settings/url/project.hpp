// What the service's own files say about the meaning of its URL.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace ts::url {

// The SQLite file that a relative `file:` URL means. Prisma starts from the folder of its schema or
// from the project, by its version and its set-up. Nothing if the project does not use Prisma.
std::optional<std::string> find_prisma_database(const std::string& path,
                                                const std::string& project);

// The same for a certificate that one of Prisma's parameters names, or else `path` as it is.
std::string find_prisma_certificate(const std::string& path, const std::string& project);

// Whether the service is in Python, and takes a relative SQLite path from the current folder.
bool is_plain_python_project(const std::string& project);

// The certificates that a script spells out as sums of 'string literals', in PEM.
std::string certificates_in(std::string_view script);

// The CAs of mysql2's profile "Amazon RDS" in PEM, from the project's own copy of that client.
std::string amazon_rds_authorities(const std::string& project);

}  // namespace ts::url
