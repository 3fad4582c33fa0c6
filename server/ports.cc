#include "server/ports.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <memory>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/strip.h"
#include "base/files.h"
#include "base/hosts.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd {
namespace {

absl::StatusOr<std::optional<Address>> ParseAddress(absl::string_view option,
                                                    const std::string& text,
                                                    bool may_leave_machine) {
  if (text.empty()) return std::nullopt;
  const size_t colon = text.rfind(':');
  const std::string host = text.substr(0, colon);
  const std::optional<int> port = ParsePort(colon == text.npos ? "" : text.substr(colon + 1));
  if (!IsHost(host) || !port)
    return Invalid(option, " is ", Quoted(text), "; write HOST:PORT, such as 127.0.0.1:7450");
  if (!IsLoopback(host) && !may_leave_machine) {
    return Invalid(option, " ", text,
                   " is not on loopback, so it needs TLS: give --tls-cert and --tls-key, or "
                   "--plaintext if something else encrypts the traffic");
  }
  return Address{host, *port};
}

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

Owned<BIO> Reader(const std::string& text) {
  return {BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_vfree};
}

void AddNamesOf(X509& certificate, std::vector<std::string>& names) {
  const Owned<GENERAL_NAMES> listed(static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(
                                        &certificate, NID_subject_alt_name, nullptr, nullptr)),
                                    GENERAL_NAMES_free);
  for (int i = 0; i < sk_GENERAL_NAME_num(listed.get()); ++i) {
    const GENERAL_NAME& name = *sk_GENERAL_NAME_value(listed.get(), i);
    if (name.type != GEN_DNS) continue;
    names.emplace_back(reinterpret_cast<const char*>(ASN1_STRING_get0_data(name.d.dNSName)),
                       ASN1_STRING_length(name.d.dNSName));
  }
}

absl::Status CheckWebAddresses(const ServeOptions& options) {
  const auto is_url = [](absl::string_view text) {
    return (absl::ConsumePrefix(&text, "https://") || absl::ConsumePrefix(&text, "http://")) &&
           !text.empty();
  };
  if (const std::string& url = options.http_url;
      !url.empty() && (!is_url(url) || options.http.empty()))
    return Invalid("--http-url needs --http, and a URL such as https://stats.example.org");
  for (const std::string& origin : options.allow_origins) {
    const bool is_origin =
        is_url(origin) && origin.find('/', origin.find("//") + 2) >= origin.size() - 1;
    if (is_origin || origin == "*" || origin == "null") continue;
    return Invalid("--allow-origin is ", Quoted(origin),
                   "; write one such as https://example.org, with no path");
  }
  return absl::OkStatus();
}

// gRPC would only log what is wrong, and then say that it cannot listen.
absl::Status ReadTls(const ServeOptions& options, Ports& ports) {
  HMCD_ASSIGN_OR_RETURN(ports.tls_certificates, ReadFile(options.tls_cert));
  HMCD_ASSIGN_OR_RETURN(ports.tls_key, ReadFile(options.tls_key));
  const absl::Cleanup forget_errors = ERR_clear_error;
  const auto no_password = [](char*, int, int, void*) { return -1; };
  const Owned<X509> certificate(
      PEM_read_bio_X509(Reader(ports.tls_certificates).get(), nullptr, no_password, nullptr),
      X509_free);
  if (certificate == nullptr)
    return Invalid(options.tls_cert, " holds no certificate in PEM format");
  AddNamesOf(*certificate, ports.host_names);
  const Owned<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(Reader(ports.tls_key).get(), nullptr, no_password, nullptr),
      EVP_PKEY_free);
  if (key == nullptr)
    return Invalid(options.tls_key, " holds no private key in PEM format without a password");
  if (X509_check_private_key(certificate.get(), key.get()) == 1) return absl::OkStatus();
  return Invalid(options.tls_key, " is not the key of the first certificate in ", options.tls_cert);
}

}  // namespace

absl::StatusOr<Ports> PlanPorts(const ServeOptions& options) {
  const bool tls = !options.tls_cert.empty();
  if (tls == options.tls_key.empty()) return Invalid("--tls-cert and --tls-key go together");
  if (tls && options.plaintext) return Invalid("give --plaintext or --tls-cert, not both");
  HMCD_RETURN_IF_ERROR(CheckWebAddresses(options));
  Ports ports;
  if (tls) HMCD_RETURN_IF_ERROR(ReadTls(options, ports));
  HMCD_ASSIGN_OR_RETURN(ports.grpc,
                        ParseAddress("--listen", options.listen, tls || options.plaintext));
  HMCD_ASSIGN_OR_RETURN(ports.http, ParseAddress("--http", options.http, tls || options.plaintext));
  if (ports.http) ports.host_names.push_back(ports.http->host);
  ports.host_names.push_back(HostName());
  return ports;
}

}  // namespace hmcd
