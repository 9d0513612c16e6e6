#include "plugins/geometry_keys.h"

#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

Light create_plane_beam(const Parameters &parameters) {
  const Side side = read_face(parameters);
  if (!parameters.has("Direction"))
    return plane_beam(side);
  const Point direction = read_direction(parameters);
  if (direction[side.axis] * side.sign() >= 0)
    throw InputError(parameters.place("Direction"), "It does not enter through the face " +
                                                        parameters.text("Face") +
                                                        ". Point it into the domain.");
  return plane_beam(side, direction);
}

const Registration plane_beam_plugin(SourcePlugin{
    "plane beam",
    "Collimated light, uniform over a face of the domain.",
    {Key::one_of("Face", side_names(), "", "The face through which the light enters."),
     {"Direction", Key::Kind::point, "",
      "A vector along the light before it enters. If unset, the face's inward normal.",
      coordinate_range}},
    create_plane_beam});

} // namespace
} // namespace turbid
