// Certificates for tests of TLS.
#pragma once

#include <string>

#include "tests/support/servers.hpp"

namespace ts::test {

// One that `scripts/servers` has made, such as "ca.pem" or "other-ca.pem".
std::string server_file(const std::string& name);

// Writes one certificate that the servers' CA has signed, in each form that clients take:
//
//   client.pem, client.key   the certificate and its key
//   both.pem                 the two in one file
//   locked.key, locked.pk8   the key in PEM and in DER, under the password "hunter2"
//   client.p12               the two in PKCS#12, under the same password
void write_client_certificate(const Folder& folder);

// From now on, the database's account logs in only with such a certificate.
void demand_certificate(TestDatabase& database);

}  // namespace ts::test
