#pragma once

#include "sampling/sampled_problem.h"

#include <array>
#include <functional>
#include <vector>

namespace turbid {

/// Where a ray of a beam begins its way through the tissue.
struct RayStart : Site {
  Point direction{};        ///< after refraction
  double share = 0;         ///< of the source's power; the shares sum to 1
  bool has_entered = false; ///< through the surface, where others start inside the tissue
};

struct BeamEntry {
  std::vector<RayStart> starts; ///< empty if no ray reaches the tissue

  // In mm^2 if the beam has a cross-section, and else in the unit of its rays' shares.
  double whole = 0;
  double hitting = 0;
  double entering = 0; ///< after the specular loss
};

BeamEntry enter_tissue(const Body &body, const Beam &beam);

/// A quadrature point on the path of the unscattered light of a source of 1 W.
struct PathPoint : Site {
  Point direction{};
  double weight = 0; ///< power times path length: the integral of the fluence around the point
  double delay = 0;  ///< ps since the light entered
  double depth = 0;  ///< mm since the ray entered this cell
};

/// The quadrature points on a straight piece of a path, within one cell and one mean free path.
/// With fewer, readings would jump visibly as a change of the medium adds a piece.
struct PathPiece {
  static constexpr std::size_t n_points = 5;
  using Values = std::array<double, n_points>;

  PathPoint point(std::size_t q) const {
    return {{cell, zone, positions[q]}, direction, weights[q], delays[q], depths[q]};
  }

  Cell cell;
  int zone;
  Point direction;
  std::array<Point, n_points> positions;
  Values weights;
  Values delays;
  Values depths;
  double scattering_depth; ///< of the path before this cell, rounded down
};

struct PathExit {
  SurfaceFace face;
  Point position{};
  double power = 0;
  double delay = 0;
  double aperture = 0; ///< as in Escape
};

/// Follows rays, in the order in which the light travels.
class PathVisitor {
public:
  virtual ~PathVisitor() = default;

  virtual void start_ray() {}
  virtual void visit(const PathPiece &piece) = 0;
  /// After the pieces of one straight passage through a cell.
  virtual void leave_cell(const Site & /*site*/, double /*length*/, double /*attenuation*/) {}

  /// Russian roulette has changed the power of the present branch by this much.
  virtual void gain(double /*power*/) {}

  /// Where the ray splits, one branch is put aside. Once the other has ended, the light goes on
  /// with the branch that was put aside last.
  virtual void put_branch_aside() {}
  virtual void take_up_branch() {}
  virtual void exit(const PathExit &exit) = 0;
};

/// The rate, in 1/mm, at which a cell dims rays. Each model has its own idea of "unscattered".
using Attenuation = std::function<double(const CellOptics &)>;

/// Beams and points do; all other light is diffuse from the start.
bool has_rays(const Source &source);

/// Traces a Beam or PointLight, with its reflections and refractions, through the whole domain;
/// each rank keeps what falls in its slab. Other light has no unscattered part. Power is conserved:
/// the sum of weight times attenuation over the points, plus the power of the exits, is 1 plus the
/// gains. Throws an InputError if light is trapped in a medium that does not attenuate it.
void trace_rays(const SampledProblem &sampled, const Source &source, const Attenuation &attenuation,
                PathVisitor &visitor);

} // namespace turbid
