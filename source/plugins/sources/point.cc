#include "plugins/geometry_keys.h"

#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

const Registration point_plugin(SourcePlugin{
    "point",
    "A point in the tissue that shines equally in all directions.",
    {{"Position", Key::Kind::point, "", "The point, in mm.", coordinate_range}},
    [](const Parameters &parameters) { return PointLight{parameters.point("Position")}; }});

} // namespace
} // namespace turbid
