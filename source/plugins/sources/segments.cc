#include "geometry/simplex.h"
#include "plugins/geometry_keys.h"
#include "sampling/thin_beams.h"

#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

std::vector<Key> segment_keys(const Key &further) {
  return {{"Position", Key::Kind::point, "", "One end, in mm.", coordinate_range},
          {"End", Key::Kind::point, "", "The other end, in mm.", coordinate_range},
          further};
}

std::array<Point, 2> read_segment(const Parameters &parameters) {
  const Point start = parameters.point("Position");
  const Point end = parameters.point("End");
  if (distance(start, end) < breadth_range.low)
    throw InputError(parameters.place("End"),
                     "It is the same as Position. Give the other end, or choose another Type.");
  return {start, end};
}

Light create_slit(const Parameters &parameters) {
  const auto [start, end] = read_segment(parameters);
  const Point direction = read_direction(parameters);
  if (length(cross(normalized(along(end, start, -1)), direction)) < least_sine)
    throw InputError(parameters.place("Direction"), "It runs along the slit. Point it across.");
  return slit_beam(start, end, direction, parameters.dimension());
}

Light create_line(const Parameters &parameters) {
  const auto [start, end] = read_segment(parameters);
  return line_light(start, end, parameters.text("Emission") == "radial");
}

const Registration slit_plugin(SourcePlugin{"slit", "Collimated light, uniform along a segment.",
                                            segment_keys(direction_key()), create_slit});

const Registration line_plugin(SourcePlugin{
    "line", "A segment in the tissue that shines evenly along its length, as a diffuser does.",
    segment_keys(Key::one_of("Emission", {"isotropic", "radial"}, "isotropic",
                             "In all directions, or only at right angles to the line.")),
    create_line});

} // namespace
} // namespace turbid
