#include "problem/walls.h"

namespace turbid {
namespace {

struct WalledShape {
  bool operator()(const Point &position) const { return shape(position); }

  Shape shape;
  std::shared_ptr<const Walls> walls;
};

} // namespace

double RoundWall::reach(int axis) const {
  const double slope = start == end ? 0 : (end[axis] - start[axis]) / distance(start, end);
  return std::abs(slope) > 1 - 1e-14 ? 0 : radius * std::sqrt(1 - slope * slope);
}

Shape with_walls(Shape shape, std::shared_ptr<const Walls> walls) {
  return WalledShape{std::move(shape), std::move(walls)};
}

std::shared_ptr<const Walls> walls_of(const Shape &shape) {
  if (!shape)
    return nullptr;
  if (const auto *walled = shape.target<WalledShape>())
    return walled->walls && !walled->walls->list.empty() ? walled->walls : nullptr;
  auto walls = std::make_shared<Walls>();
  walls->list.push_back({shape, {}});
  walls->may_cut = [](const Point &, const Point &) { return true; };
  return walls;
}

Shape complement(const Shape &shape) {
  return with_walls([shape](const Point &position) { return !shape(position); }, walls_of(shape));
}

Shape on_grid(const Shape &in_world, const WorldFrame &frame) {
  if (frame.is_identity())
    return in_world;
  const auto moved = [&frame](const Shape &shape) -> Shape {
    return [shape, frame](const Point &x) { return shape(frame.position_in_world(x)); };
  };
  auto walls = std::make_shared<Walls>(*walls_of(in_world));
  for (Wall &wall : walls->list) {
    wall.is_behind = moved(wall.is_behind);
    if (wall.point_of_plane)
      wall.point_of_plane = frame.position_in_grid(*wall.point_of_plane);
    if (wall.round)
      wall.round = {frame.position_in_grid(wall.round->start),
                    frame.position_in_grid(wall.round->end), wall.round->radius};
    if (wall.normal)
      wall.normal = [normal = wall.normal, frame](const Point &x) {
        return frame.direction_in_grid(normal(frame.position_in_world(x)));
      };
  }
  walls->may_cut = [may_cut = walls->may_cut, frame](const Point &low, const Point &high) {
    const Point center = frame.position_in_world(along(low, along(high, low, -1), 0.5));
    Point reach{};
    for (int from = 0; from < 3; ++from)
      for (int to = 0; to < 3; ++to)
        reach[to] += std::abs(frame.axes[from][to]) * (high[from] - low[from]) / 2;
    return may_cut(along(center, reach, -1), along(center, reach, 1));
  };
  return with_walls(moved(in_world), walls);
}

Shape whole_cells(const Shape &shape) {
  return shape ? with_walls(shape, nullptr) : shape;
}

} // namespace turbid
