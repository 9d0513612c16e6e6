#include "input/lab/montage.h"

namespace turbid {

std::vector<SectionKind> montage_sections() {
  return {};
}

std::shared_ptr<const Montage> Montage::open(const Settings & /*settings*/,
                                             std::vector<std::string> & /*notes*/) {
  return nullptr;
}

} // namespace turbid
