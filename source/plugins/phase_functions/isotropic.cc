#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

const Registration isotropic_plugin(PhaseFunctionPlugin{
    "isotropic", "Equal in all directions, whatever Anisotropy is.", {}, [](const Parameters &) {
      return isotropic();
    }});

} // namespace
} // namespace turbid
