#include "base/version.h"

namespace turbid {

std::string turbid_version() {
  return TURBID_VERSION;
}

} // namespace turbid
