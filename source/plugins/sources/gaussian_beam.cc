#include "plugins/geometry_keys.h"

#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

const Registration gaussian_beam_plugin(SourcePlugin{
    "gaussian beam",
    "Collimated light with a Gaussian profile.",
    {{"Position", Key::Kind::point, "", "Where the beam's axis starts, in mm.", coordinate_range},
     direction_key(),
     {"Radius", Key::Kind::number, "",
      "Where the irradiance has fallen to 1/e^2 of its peak, in mm from the axis.", length_range}},
    [](const Parameters &parameters) {
      const Point position = parameters.point("Position");
      const Point direction = read_direction(parameters);
      return gaussian_beam(position, direction, parameters.number("Radius"));
    }});

} // namespace
} // namespace turbid
