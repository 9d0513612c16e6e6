#include "plugins/geometry_keys.h"

#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

const Registration beam_plugin(SourcePlugin{
    "beam",
    "Collimated light, uniform over a disc.",
    {{"Position", Key::Kind::point, "",
      "Where the beam starts, in mm. From the air it travels until it meets tissue.",
      coordinate_range},
     {"Direction", Key::Kind::point, "", "A vector of any length along the beam.",
      coordinate_range},
     {"Radius", Key::Kind::number, "0", "The disc's radius, in mm; 0 for a pencil.",
      Range::between(0, length_range.high)}},
    [](const Parameters &parameters) {
      const Point position = parameters.point("Position");
      return disc_beam(position, read_direction(parameters), parameters.number("Radius"));
    }});

} // namespace
} // namespace turbid
