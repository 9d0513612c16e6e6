#include "plugins/geometry_keys.h"

#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

const Registration diffuse_plugin(SourcePlugin{
    "diffuse", "Light that enters a patch of the surface with one radiance in all directions.",
    patch_keys(),
    [](const Parameters &parameters) { return DiffuseLight{read_patch(parameters)}; }});

} // namespace
} // namespace turbid
