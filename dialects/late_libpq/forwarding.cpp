// Stands in for libpq, and loads it at the first call. libpq brings some twenty more libraries, for
// Kerberos and LDAP, whose loading slows every run on another engine (docs/benchmarks.md).
#include <dlfcn.h>
#include <libpq-fe.h>

#include <stdexcept>
#include <string>

namespace {

void* find_in_libpq(const char* name) {
  static void* const library = dlopen("libpq.so.5", RTLD_LAZY);
  void* function = library ? dlsym(library, name) : nullptr;
  if (!function) throw std::runtime_error(std::string("cannot load libpq.so.5 for ") + name);
  return function;
}

template <const char* Name, typename Function>
struct Forwarding;

template <const char* Name, typename Result, typename... Arguments>
struct Forwarding<Name, Result(Arguments...)> {
  static Result call(Arguments... arguments) {
    static const auto function = reinterpret_cast<Result (*)(Arguments...)>(find_in_libpq(Name));
    return function(arguments...);
  }
};

}  // namespace

// An indirect function is the one way to define a C function without spelling out its parameters.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define FORWARD(name)                                     \
  constexpr char name##_text[] = #name;                   \
  extern "C" decltype(name)* name##_resolver() {          \
    return Forwarding<name##_text, decltype(name)>::call; \
  }                                                       \
  extern "C" decltype(name) name __attribute__((ifunc(#name "_resolver")));
// NOLINTEND(bugprone-macro-parentheses)

#include "libpq_functions.inc"
