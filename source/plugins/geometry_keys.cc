#include "plugins/geometry_keys.h"

#include <cmath>

namespace turbid {

std::vector<std::string> side_names() {
  return {"x-", "x+", "y-", "y+", "z-", "z+"};
}

Side side_named(const std::string &name, int dimension, const std::string &place) {
  const Side side{name[0] - 'x', name[1] == '+'};
  if (side.axis >= dimension)
    throw InputError(place, "A 2D domain has no z faces. Use x-, x+, y- or y+.");
  return side;
}

Side read_face(const Parameters &parameters) {
  return side_named(parameters.text("Face"), parameters.dimension(), parameters.place("Face"));
}

Point read_direction(const Parameters &parameters) {
  const auto [x, y, z] = parameters.point("Direction");
  const double size = std::hypot(x, y, z);
  if (!(size > 0))
    throw InputError(parameters.place("Direction"),
                     "It has no length. Give a vector other than 0.");
  return {x / size, y / size, z / size};
}

std::vector<Key> patch_keys() {
  return {
      {"Position", Key::Kind::point, "",
       "The center of a ball, in mm. The patch is the surface within that ball.", coordinate_range},
      {"Radius", Key::Kind::number, "", "The ball's radius, in mm.", length_range},
      Key::one_of("Face", side_names(), "", "A whole face of the domain, in place of the ball.")};
}

Patch read_patch(const Parameters &parameters) {
  if (!parameters.has("Face"))
    return {parameters.point("Position"), parameters.number("Radius"), {}};
  for (const char *key : {"Position", "Radius"})
    if (parameters.has(key))
      throw InputError(parameters.place(key),
                       "Face is set too. Give either Position and Radius, or Face.");
  return {{}, 0, read_face(parameters)};
}

} // namespace turbid
