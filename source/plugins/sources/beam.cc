#include "plugins/geometry_keys.h"
#include "plugins/sources/profile.h"

#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

Light create_disc_beam(const Parameters &parameters) {
  Sheet sheet = read_sheet(parameters);
  const double radius = parameters.number("Radius");
  if (!parameters.has("Profile"))
    return disc_beam(sheet.center, sheet.direction, radius);
  if (radius < breadth_range.low)
    throw InputError(parameters.place("Profile"), "A pencil has no profile. Give it a Radius.");
  sheet.sizes = {2 * radius, parameters.dimension() == 2 ? 1 : 2 * radius};
  sheet.profile = [radius, profile = Profile(parameters, {"r"})](double u, double v) {
    const double r = std::sqrt(u * u + v * v);
    return r <= radius ? profile(r) : 0;
  };
  require_light(sheet.profile, {2 * radius, 0}, parameters.place("Profile"));
  return sheet_beam(sheet, parameters.dimension());
}

const Registration beam_plugin(SourcePlugin{
    "beam",
    "Collimated light over a disc: uniform, or with a profile.",
    {{"Position", Key::Kind::point, "",
      "Where the beam starts, in mm. From the air it travels until it meets tissue.",
      coordinate_range},
     direction_key(),
     {"Radius", Key::Kind::number, "0", "The disc's radius, in mm; 0 for a pencil.",
      Range::between(0, length_range.high)},
     {"Profile", Key::Kind::expression, "",
      "A factor on the irradiance: a formula in r, the mm from the axis."}},
    create_disc_beam});

} // namespace
} // namespace turbid
