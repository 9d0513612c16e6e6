#include "plugins/geometry_keys.h"
#include "plugins/sources/profile.h"
#include "sampling/thin_beams.h"

#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

Light create_cone(const Parameters &parameters) {
  const Point position = parameters.point("Position");
  const Point direction = read_direction(parameters);
  Fan fan{Fan::Kind::cone, parameters.number("Half angle") * pi / 180};
  if (parameters.has("Profile")) {
    fan.intensity = Profile(parameters, {"theta"});
    require_light([&](double offset, double) { return fan.intensity(fan.half_angle / 2 + offset); },
                  {fan.half_angle, 0}, parameters.place("Profile"));
  }
  return cone_beam(position, direction, fan);
}

const Registration cone_plugin(SourcePlugin{
    "cone",
    "Light that spreads from a point, in the air or in the tissue.",
    {{"Position", Key::Kind::point, "", "The cone's apex, in mm.", coordinate_range},
     direction_key(),
     {"Half angle", Key::Kind::number, "", "In degrees; 180 for all directions.", {0, 180, false}},
     {"Profile", Key::Kind::expression, "",
      "The power per solid angle, up to a factor: a formula in theta, the angle to Direction in "
      "radians. If unset, it is uniform."}},
    create_cone});

} // namespace
} // namespace turbid
