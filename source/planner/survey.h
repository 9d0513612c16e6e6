#pragma once

#include "planner/coarse_diffusion.h"
#include "sampling/cell_optics.h"

namespace turbid::planner {

/// The lengths over which light changes at one place, in mm. They are infinite in a void. For
/// emitted light, each is the shorter of its own and the exciting light's.
struct LightScales {
  Point position{};
  bool is_tissue = false;
  std::size_t region = 0;
  double absorption = 0;
  double free_path = 0;        ///< until light has forgotten its direction
  double diffusion_length = 0; ///< of diffuse light
  double yield = 0;            ///< for emitted light
};

/// A quick look at a problem, on a lattice of positions that misses no layer.
/// Every rank makes the same, without communication.
class Survey {
public:
  /// Throws an InputError if a coefficient is out of range. The problem must outlive this.
  /// @param rate The light varies as exp(rate t). If unset, it has the problem's frequency.
  explicit Survey(const Problem &problem, std::optional<Complex> rate = {});

  /// The guesses of the problem's own light, and of the light in which its sources shine. They
  /// differ only for emitted light, and are made when first asked for, by one thread at a time.
  const CoarseDiffusion &own_light() const;
  const CoarseDiffusion &lit_light() const;

  /// The powers that some positions give to the blocks of those.
  CoarseDiffusion::Weights by_block(const SpaceRule &positions) const;

  LightScales at(const Point &position) const;

  const LightScales &sample_at(const Point &position) const {
    return samples[lattice.index(lattice.locate(position))];
  }

  /// Of the nearest tissue, since the position may be on the surface. At most a quarter of the
  /// domain.
  double free_path_near(const Point &position) const;

  /// A ball's center, or the spot of a whole side that faces the collisions.
  Point place_of(const Patch &patch, const SpaceRule &collisions) const;

  /// The first-collision source, by transport mean free paths: where the light becomes diffuse. Its
  /// weights have the sum 1. Empty if the source is dark.
  SpaceRule first_collisions(const Source &source) const;

  /// Where the dye emits, roughly, from the collisions of the exciting light. Empty unless the
  /// problem is about emitted light.
  SpaceRule collisions_in_dye(const SpaceRule &collisions) const;

  /// The lattice's position in a region that is nearest to any collision, if the region absorbs.
  std::optional<Point> nearest_absorber(std::size_t region, const SpaceRule &collisions) const;

  /// Whether the source's light is the same all along an axis, as in a slab between mirrors.
  bool is_uniform_along(int axis, const Source &source) const;

  const Problem &problem;
  const Complex rate;
  const int dimension;
  const Body body;
  const GridLines faces;                   ///< flat_faces()
  std::vector<RoundWall> curves;           ///< of the body and the regions
  RectilinearGrid lattice;                 ///< The positions are the centers of its cells.
  std::vector<LightScales> samples;        ///< numbered like those
  std::vector<std::optional<Box>> extents; ///< of each region, roughly
  double higher_moments = 0; ///< the largest of any phase function, beyond the mean cosine
  double highest_yield = 0;

private:
  LightScales scales_of(const CellOptics &optics, const Point &position) const;
  void find_higher_moments(const Medium &medium);
  void add_collisions_along(Point position, const Point &direction, double share,
                            SpaceRule &collisions) const;
  void add_collisions(const FieldLight &fields, SpaceRule &collisions) const;

  mutable OpticsReader reader_;
  mutable OpticsReader exciting_reader_;
  /// Round regions that the lattice may miss, with their volumes.
  std::vector<std::pair<LightScales, double>> specks_;
  std::array<bool, 3> is_uniform_{};
  mutable std::optional<CoarseDiffusion> own_light_;
  mutable Problem exciting_problem_;
  mutable std::optional<CoarseDiffusion> exciting_light_;
};

/// A few faint ones that are nearer do not count. There must be some.
Point nearest_collision(const Point &position, SpaceRule collisions);

} // namespace turbid::planner
