#include "plugins/geometry_keys.h"

#include "geometry/simplex.h"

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

Key direction_key() {
  return {"Direction", Key::Kind::point, "", "A vector of any length along the beam.",
          coordinate_range};
}

Point read_direction(const Parameters &parameters, const std::string &key) {
  const auto [x, y, z] = parameters.point(key);
  const double size = std::hypot(x, y, z);
  if (!(size > 0))
    throw InputError(parameters.place(key), "It has no length. Give a vector other than 0.");
  return {x / size, y / size, z / size};
}

std::array<std::optional<Point>, 2> read_edges(const Parameters &parameters) {
  std::array<std::optional<Point>, 2> edges;
  if (parameters.has("Along"))
    edges[0] = read_direction(parameters, "Along");
  if (parameters.dimension() == 3 && parameters.has("Across"))
    edges[1] = read_direction(parameters, "Across");
  return edges;
}

std::array<Point, 2> edges_of_beam(const Parameters &parameters, const Point &direction,
                                   const std::optional<Point> &first,
                                   const std::optional<Point> &second) {
  // With a margin, so that rounding does not decide for a beam at 45 degrees.
  const bool runs_along_x =
      std::abs(direction[0]) > std::max(std::abs(direction[1]), std::abs(direction[2])) + 1e-4;
  const Point axis = runs_along_x ? Point{0, 1, 0} : Point{1, 0, 0};
  const Point u = first.value_or(normalized(along(axis, direction, -dot(axis, direction))));
  const Point normal = cross(direction, u);
  if (length(normal) < least_sine)
    throw InputError(parameters.place("Along"),
                     "It runs along Direction. Turn it across the beam.");
  if (parameters.dimension() == 2)
    return {u, Point{0, 0, 1}};
  if (second && std::abs(dot(normal, *second)) < least_sine)
    throw InputError(parameters.place("Across"),
                     "It lies in the plane of Direction and Along. Turn it out of that plane.");
  return {u, second.value_or(normalized(normal))};
}

std::vector<Key> beam_keys() {
  return {{"Emitted power", Key::Kind::number, "",
           "In place of Power: all that a beam, a cone or a line sends out, in W. What misses the "
           "tissue is lost.",
           Range::between(0, 1e100)},
          {"Numerical aperture", Key::Kind::number, "",
           "Each point of a beam or a slit fills a cone, as a fibre does. This is the sine of its "
           "half angle, times the refractive index where it starts.",
           Range::between(0, 2)},
          Key::one_of("Entry", {"refracted", "straight"}, "",
                      "With straight, light keeps its Direction where it enters the tissue, as in "
                      "voxel Monte Carlo. If unset, it is refracted.")};
}

std::vector<Key> patch_keys() {
  return {
      {"Position", Key::Kind::point, "",
       "The center of a ball, in mm. The patch is the surface within that ball.", coordinate_range},
      {"Radius", Key::Kind::number, "", "The ball's radius, in mm.", length_range},
      Key::one_of("Face", side_names(), "", "A whole face of the domain, in place of the ball.")};
}

Key detector_aperture_key() {
  return {"Numerical aperture",
          Key::Kind::number,
          "",
          "It reads only a cone about the surface's normal, as a fibre does. This is the sine of "
          "its half angle, times the refractive index. If unset, it reads all directions.",
          {0, 2, false}};
}

Patch read_patch(const Parameters &parameters) {
  std::optional<double> aperture;
  if (parameters.has("Numerical aperture"))
    aperture = parameters.number("Numerical aperture");
  if (!parameters.has("Face"))
    return {parameters.point("Position"), parameters.number("Radius"), {}, aperture};
  for (const char *key : {"Position", "Radius"})
    if (parameters.has(key))
      throw InputError(parameters.place(key),
                       "Face is set too. Give either Position and Radius, or Face.");
  return {{}, 0, read_face(parameters), aperture};
}

} // namespace turbid
