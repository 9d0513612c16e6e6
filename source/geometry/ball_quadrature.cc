#include "geometry/ball_quadrature.h"

#include "angles/gauss_rule.h"
#include "geometry/bisection.h"

namespace turbid {
namespace {

/// The shares of the way along a segment at which its line enters and leaves a ball.
std::pair<double, double> chord(const Point &from, const Point &to, const Point &center,
                                double radius) {
  const double size = distance(from, to);
  const double middle = dot(along(center, from, -1), along(to, from, -1)) / (size * size);
  const double gap = distance(between(from, to, middle), center);
  const double half = gap < radius ? std::sqrt(radius * radius - gap * gap) / size : 0;
  return {middle - half, middle + half};
}

void add_segment(const Point &from, const Point &to, const Point &center, double radius,
                 double width, SpaceRule &rule) {
  static const GaussRule line(3);
  const auto [enters, leaves] = chord(from, to, center, radius);
  const double first = std::max(enters, 0.);
  const double share = std::min(leaves, 1.) - first;
  for (std::size_t i = 0; i < line.points.size() && share > 0; ++i)
    rule.push_back({between(from, to, first + share * line.points[i]),
                    width * share * distance(from, to) * line.weights[i]});
}

} // namespace

/// The polygon is crossed by lines along its first edge, at the heights rim * sin(angle) from the
/// center. Between the angles of its corners, and of its edges' crossings with the rim, all is
/// smooth.
void add_rule_within_ball(const std::vector<Point> &corners, const Point &center, double radius,
                          SpaceRule &rule) {
  if (corners.size() == 2)
    return add_segment(corners[0], corners[1], center, radius, 1, rule);
  const Point edge = along(corners[1], corners[0], -1);
  const Point normal = normalized(cross(edge, along(corners[2], corners[0], -1)));
  const double gap = dot(along(center, corners[0], -1), normal);
  if (!(std::abs(gap) < radius))
    return;
  const double rim = std::sqrt(radius * radius - gap * gap);
  const Point up = normalized(cross(normal, edge));
  const auto height = [&](const Point &point) { return dot(along(point, center, -1), up); };
  const auto next = [&](std::size_t i) { return corners[(i + 1) % corners.size()]; };

  std::vector<double> breaks;
  const auto break_at = [&](const Point &point) {
    breaks.push_back(std::asin(std::clamp(height(point) / rim, -1., 1.)));
  };
  for (std::size_t i = 0; i < corners.size(); ++i) {
    break_at(corners[i]);
    const auto [enters, leaves] = chord(corners[i], next(i), center, radius);
    for (const double share : {enters, leaves})
      if (share > 0 && share < 1 && leaves > enters)
        break_at(between(corners[i], next(i), share));
  }
  std::sort(breaks.begin(), breaks.end());

  static const GaussRule across(8);
  for (std::size_t k = 1; k < breaks.size(); ++k) {
    const double range = breaks[k] - breaks[k - 1];
    for (std::size_t q = 0; q < across.points.size() && range > 1e-14; ++q) {
      const double angle = breaks[k - 1] + range * across.points[q];
      const double level = rim * std::sin(angle);
      std::vector<Point> ends;
      for (std::size_t i = 0; i < corners.size(); ++i)
        if (const double low = height(corners[i]), high = height(next(i));
            (low < level) != (high < level))
          ends.push_back(between(corners[i], next(i), (level - low) / (high - low)));
      if (ends.size() == 2 && ends[0] != ends[1])
        add_segment(ends[0], ends[1], center, radius,
                    rim * std::cos(angle) * range * across.weights[q], rule);
    }
  }
}

void add_rule_within_ball(const Box &face, const Point &center, double radius, SpaceRule &rule) {
  const std::vector<Simplex> halves = simplices_of_face(face);
  std::vector<Point> corners{face.low, face.high};
  if (halves.size() == 2)
    corners = {face.low, halves[0].corners[1], face.high, halves[1].corners[1]};
  if (std::all_of(corners.begin(), corners.end(),
                  [&](const Point &corner) { return distance(corner, center) <= radius; }))
    add_rule(face, 3, rule);
  else
    add_rule_within_ball(corners, center, radius, rule);
}

} // namespace turbid
