#include "diffusion/tissue.h"

#include "angles/fresnel.h"

#include <algorithm>
#include <limits>
#include <map>

namespace turbid::diffusion {
namespace {

constexpr std::size_t no_place = std::numeric_limits<std::size_t>::max();

/// Keeps D finite in a void: the mean free path is at most this many diagonals of the domain.
constexpr double longest_free_path = 1000;

/// Remembers the last mean cosine, which some phase functions have to integrate for.
class CellReader {
public:
  explicit CellReader(const Problem &problem) : problem_(problem) {}

  TissueCell operator()(const Cell &cell) {
    const Grid &grid = problem_.grid;
    const Optics optics = problem_.medium.at(grid.center(cell));
    if (law_ == nullptr || optics.phase_function != law_ || optics.anisotropy != anisotropy_) {
      law_ = optics.phase_function;
      anisotropy_ = optics.anisotropy;
      reduction_ = std::max(0., 1 - law_->moment(grid.dimension(), 1, anisotropy_));
    }
    TissueCell result{cell,       optics.region, optics.absorption, optics.scattering * reduction_,
                      reduction_, optics.speed};
    const double least = 1 / (longest_free_path * length(grid.size()));
    result.diffusion = 1 / (grid.dimension() * std::max(result.attenuation(), least));
    if (result.attenuation() > least)
      result.diffusion_slope = -result.diffusion / result.attenuation();
    return result;
  }

private:
  const Problem &problem_;
  const PhaseFunction *law_ = nullptr;
  double anisotropy_ = 0;
  double reduction_ = 1;
};

/// Marshak's condition: the current that runs inwards is the inflow plus what is reflected.
OpenFace marshak_condition(int dimension, double relative_index) {
  OpenFace open;
  open.reflection_factor = reflection_factor(dimension, relative_index);
  open.leakage = 2 * one_way_current(dimension) / open.reflection_factor;
  open.gain = 2 / (1 + mean_reflectance(dimension, relative_index, 2));
  return open;
}

} // namespace

Tissue::Tissue(const Problem &problem, MPI_Comm communicator)
    : problem_(problem), ranks_(communicator), slab_(problem.grid, ranks_.rank(), ranks_.size()) {
  ranks_.agree_on_errors([this] {
    read_cells();
    read_faces();
  });
}

void Tissue::read_cells() {
  CellReader read(problem_);
  places_.assign(slab_.n_cells, no_place);
  for (std::size_t i = 0; i < slab_.n_cells; ++i)
    if (const Cell cell = grid().cell(slab_.first_cell + i); problem_.is_tissue(cell)) {
      places_[i] = cells_.size();
      cells_.push_back(read(cell));
    }
}

void Tissue::read_faces() {
  std::map<double, OpenFace> by_index;
  for (const SurfaceFace &face : surface_faces(problem_, slab_)) {
    if (is_mirror(problem_, face))
      continue;
    const double index = relative_index(problem_, face);
    if (by_index.count(index) == 0)
      by_index[index] = marshak_condition(grid().dimension(), index);
    OpenFace &open = faces_.emplace_back(by_index[index]);
    open.face = face;
    open.cell = *find(face.cell);
  }
}

std::optional<std::size_t> Tissue::find(const Cell &cell) const {
  const std::size_t index = grid().index(cell);
  if (!slab_.owns(index) || places_[index - slab_.first_cell] == no_place)
    return {};
  return places_[index - slab_.first_cell];
}

std::optional<std::size_t> Tissue::find(const SurfaceFace &face) const {
  const auto key = [this](const SurfaceFace &of) {
    return std::pair(grid().index(of.cell), of.side.index());
  };
  const auto found = std::partition_point(faces_.begin(), faces_.end(), [&](const OpenFace &open) {
    return key(open.face) < key(face);
  });
  if (found == faces_.end() || key(found->face) != key(face))
    return {};
  return found - faces_.begin();
}

std::function<Attenuation(const Cell &)> Tissue::attenuation() const {
  return [this, read = CellReader(problem_)](const Cell &cell) mutable {
    const std::optional<std::size_t> place = find(cell);
    const TissueCell here = place ? cells_[*place] : read(cell);
    return Attenuation{here.attenuation(), here.speed};
  };
}

} // namespace turbid::diffusion
