#include "input/digest.h"

#include "base/interruption.h"
#include "base/text_hash.h"
#include "geometry/bisection.h"
#include "parameters/words.h"
#include "problem/position.h"
#include "problem/walls.h"
#include "sampling/beams.h"

#include <turbid/base/errors.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace turbid {
namespace {

/// The centers of a grid's cells. It has more points in a small grid, and fewer in a large one.
class SampleLattice {
public:
  explicit SampleLattice(const Grid &grid) {
    constexpr double fewest = 1 << 12;
    constexpr double most = 1 << 18;
    const Cell &cells = grid.cells();
    const double n_cells = double(cells[0]) * cells[1] * cells[2];
    const double factor =
        std::pow(std::clamp(n_cells, fewest, most) / n_cells, 1. / grid.dimension());
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      // An odd number of parts keeps a cell's center.
      const double n_parts = double(cells[axis]) * (int(factor) | 1);
      const double n = factor < 1 ? std::min(most, std::ceil(factor * cells[axis])) : n_parts;
      lines_[axis].resize(std::size_t(n));
      for (int i = 0; i < n; ++i)
        lines_[axis][i] = (std::floor((i + 0.5) * n_parts / n) + 0.5) / n_parts * grid.size()[axis];
      last[axis] = int(n) - 1;
    }
  }

  Point at(const Cell &i) const { return {lines_[0][i[0]], lines_[1][i[1]], lines_[2][i[2]]}; }

  Cell last{};

private:
  std::array<std::vector<double>, 3> lines_{{{0}, {0}, {0}}};
};

/// A grid must come before the functions on it, and a schedule before the sources.
class Digest {
public:
  template <typename... Values>
  explicit Digest(const Values &...values) {
    add_all(values...);
  }

  std::uint64_t value() const { return hash_.value; }

private:
  template <typename... Values>
  void add_all(const Values &...values) {
    (add(values), ...);
  }

  void add(double number) { hash_.add({reinterpret_cast<const char *>(&number), sizeof(number)}); }
  void add(const std::string &text) { hash_.add({text.c_str(), text.size() + 1}); }
  void add(const Point &point) { add_all(point[0], point[1], point[2]); }
  void add(const Ray &ray) { add_all(ray.origin, ray.direction, ray.share); }
  void add(const Side &side) { add(side.index()); }
  void add(const Patch &p) { add_all(p.position, p.radius, p.side, p.numerical_aperture); }
  void add(const Detector &one) { add_all(one.name, one.patch, one.sources); }
  void add(const DiffuseLight &light) { add(light.patch); }
  void add(const PointLight &light) { add(light.position); }
  void add(const FieldLight &light) { add_all(light.initial, light.inflow, light.volume); }

  template <typename Value>
  void add(const std::optional<Value> &value) {
    value ? add(*value) : add(NAN);
  }

  template <typename Value>
  void add(const std::vector<Value> &values) {
    add(double(values.size()));
    for (const Value &value : values)
      add(value);
  }

  /// A formula need not hold where no solver reads it.
  template <typename Work>
  void attempt(const Work &work) {
    stop_if_asked();
    try {
      work();
    } catch (const InputError &) {
      add(NAN);
    }
  }

  template <typename Visit>
  void for_each_place(const Visit &visit) {
    const SampleLattice lattice(grid_);
    for_each_between({}, lattice.last,
                     [&](const Cell &place) { attempt([&] { visit(lattice, place); }); });
  }

  void add(const RadianceFunction &f) {
    add(bool(f));
    // The direction and the time move on from place to place, by steps that never repeat.
    double i = 0;
    if (f)
      for_each_place([&](const SampleLattice &lattice, const Cell &place) {
        ++i;
        const double z = grid_.dimension() == 3 ? std::sin(std::sqrt(2.) * i) : 0;
        const double across = std::sqrt(1 - z * z);
        add(f.value(lattice.at(place), {across * std::cos(i), across * std::sin(i), z},
                    end_ * std::fmod(std::sqrt(3.) * i, 1)));
      });
  }

  void add(const Beam &beam) {
    add_all(beam.center, beam.numerical_aperture);
    // A pattern may have millions of rays, and a plugin's may be random.
    if (const auto *const rays = beam.rays.target<BuiltInRays>(); rays && !rays->has_pattern)
      add(beam.rays(Grid(grid_.dimension(), grid_.size(), {1, 1, 1})));
  }

  void add(const Source &source) {
    add_all(source.name, source.power, source.is_flash, source.landmarks);
    std::visit([this](const auto &light) { this->add(light); }, source.light);
    constexpr int n_times = 1024;
    std::vector<double> times = source.landmarks;
    for (int i = 0; i < n_times && end_ > 0; ++i)
      times.push_back((i + 0.5) / n_times * end_);
    for (const double time : times)
      attempt([&] { add(source.power_at(time)); });
  }

  void add(const Material &m) {
    add_all(m.refractive_index, m.dye.quantum_yield, m.dye.lifetime);
    for (const double cosine : {-0.9, -0.2, 0.4, 0.95})
      attempt([&] {
        add(m.phase_function ? m.phase_function->density(grid_.dimension(), cosine, 0.5) : 0);
      });
  }

  /// Where it ends, so that a move by less than a cell shows.
  void add_surface(const Shape &shape, bool has_voxels) {
    const std::shared_ptr<const Walls> walls = shape ? walls_of(shape) : nullptr;
    for (std::size_t i = 0; walls && i < walls->list.size(); ++i)
      if (const Wall &wall = walls->list[i]; wall.round)
        add_all(wall.round->start, wall.round->end, wall.round->radius);
      else if (wall.point_of_plane)
        add(*wall.point_of_plane);
      else if (!has_voxels) // Their surface follows from them, and is costly.
        add_crossings(wall.is_behind);
  }

  void add_crossings(const Shape &shape) {
    for_each_place([&](const SampleLattice &lattice, const Cell &place) {
      const Point from = lattice.at(place);
      const bool is_inside = shape(from);
      const auto is_alike = [&](const Point &x) { return shape(x) == is_inside; };
      for (int axis = 0; axis < 3; ++axis)
        if (place[axis] < lattice.last[axis])
          if (const Point to = lattice.at(neighbour(place, {axis, true})); !is_alike(to))
            add(Bracket(is_alike, from, to, 20).before);
    });
  }

  void add(const Medium &medium) {
    add_all(medium.has_voxels, medium.background);
    add_surface(medium.outside, medium.has_voxels);
    for (const Region &region : medium.regions) {
      add_all(region.name, region.material);
      add_surface(region.shape, medium.has_voxels);
    }
    for_each_place([&](const SampleLattice &lattice, const Cell &place) {
      const Point x = lattice.at(place);
      if (medium.outside && medium.outside(x))
        return add(-1);
      const Optics optics = medium.at(x);
      add_all(optics.region, optics.absorption, optics.scattering, optics.anisotropy, optics.speed,
              optics.yield);
      const EmissionOptics &e = medium.material(optics.region).emission;
      for (const Coefficient *function : {&e.absorption, &e.scattering, &e.anisotropy})
        add(*function ? (*function)(x) : -2);
    });
  }

  void add(const Grid &grid) {
    grid_ = grid;
    add_all(grid.size(), grid.cells()[0], grid.cells()[1], grid.cells()[2]);
  }

  void add(const Schedule &time) {
    end_ = time.end;
    add_all(time.end, time.step, time.snapshot_times, time.sampling_interval, time.refinement);
  }

  void add(const Study &study) {
    for (std::size_t i = 0; i < study.n_problems(); ++i) {
      const Problem &p = study.problem_at(i);
      add_all(study.band_of(i).title(), p.grid, int(p.regime), p.frequency_in_mhz, p.time,
              p.accuracy, p.floor, p.medium, p.sources, p.detectors, p.probes,
              p.boundary.outside_refractive_index);
      if (p.exciting)
        add(*p.exciting);
      for (const bool is_mirror : p.boundary.mirror)
        add(is_mirror);
    }
    const OutputSettings &output = study.output;
    add_all(names_of(study.models), names_of(study.postprocessors), output.write_sensitivities,
            output.write_times_of_flight);
  }

  TextHash hash_;
  Grid grid_;
  double end_ = 0; ///< of the time
};

} // namespace

std::uint64_t digest_of(const Study &study) {
  return Digest(study).value();
}

std::uint64_t digest_of_medium(const Problem &problem) {
  return Digest(problem.grid, problem.medium).value();
}

std::uint64_t digest_of_layout(const Problem &p) {
  return Digest(p.grid, int(p.regime), p.frequency_in_mhz, p.time, names_of(p.medium.regions),
                names_of(p.sources), names_of(p.detectors), p.probes, p.accuracy.has_value())
      .value();
}

} // namespace turbid
