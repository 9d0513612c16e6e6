#include "transport/upwind/scheme.h"

#include "base/stopwatch.h"
#include "base/threads.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace turbid::upwind {
namespace {

/// The directions that leave a layer through one side, in place. They follow each other.
class Passage {
public:
  Passage(const Lattice &lattice, const std::vector<Scheme::Crossing> &crossings)
      : offset(crossings.empty() ? 0 : crossings.front().direction * lattice.lanes) {
    MPI_Type_vector(int(lattice.rows_per_layer * lattice.blocks_per_row),
                    int(crossings.size()) * lattice.lanes, int(lattice.block_size()), MPI_DOUBLE,
                    &type);
    MPI_Type_commit(&type);
  }
  Passage(const Passage &) = delete;
  ~Passage() { MPI_Type_free(&type); }

  std::ptrdiff_t offset;
  MPI_Datatype type{};
};

void exchange_halo(const Scheme &scheme, const Layers &radiance, double *halo) {
  const Lattice &lattice = scheme.lattice;
  if (scheme.ranks.size() == 1 || radiance.empty())
    return;
  const Passage up(lattice, scheme.leaving({lattice.grid.layer_axis(), true}));
  const Passage down(lattice, scheme.leaving({lattice.grid.layer_axis(), false}));
  const int below = lattice.continues_below ? scheme.ranks.below() : MPI_PROC_NULL;
  const int above = scheme.ranks.above();
  MPI_Comm communicator = scheme.ranks.communicator();
  std::array<MPI_Request, 4> requests{};
  MPI_Irecv(halo + up.offset, 1, up.type, below, 0, communicator, &requests[0]);
  MPI_Irecv(halo + down.offset, 1, down.type, above, 1, communicator, &requests[1]);
  MPI_Isend(radiance.back() + up.offset, 1, up.type, above, 0, communicator, &requests[2]);
  MPI_Isend(radiance.front() + down.offset, 1, down.type, below, 1, communicator, &requests[3]);
  MPI_Waitall(4, requests.data(), MPI_STATUSES_IGNORE);
}

/// Three whole 3D layers outgrow the cache, so this goes through the layers a few rows at a time.
/// The strips slant, so that a row comes after every reader of the row below, which it may replace.
/// Long rows would in turn outgrow the core's own cache, so each strip is crossed span by span.
template <typename Visit>
void visit_in_strips(const Lattice &lattice, const Part &part, const Visit &visit) {
  constexpr long width = 24;
  constexpr std::size_t values_per_span = 12000;
  const long n_rows = lattice.rows_per_layer;
  const std::size_t n_blocks = lattice.blocks_per_row;
  const std::size_t n_spans =
      n_rows == 1 ? 1 : std::min(n_blocks, (lattice.row_size() - 1) / values_per_span + 1);
  for (long low = part.first; low < part.end + n_rows; low += width)
    for (long layer = std::max<long>(part.first, low - n_rows + 1);
         layer < std::min<long>(part.end, low + width); ++layer)
      for (std::size_t i = 0; i < n_spans; ++i)
        for (long j = std::max(0L, low - layer); j < std::min(n_rows, low + width - layer); ++j)
          visit(int(layer), int(j), Span{n_blocks * i / n_spans, n_blocks * (i + 1) / n_spans});
}

double escaping_from_all_nodes(const Scheme &scheme, Side side, Span span, const double *row) {
  const Lattice &lattice = scheme.lattice;
  double sum = 0;
  for (std::size_t block = span.first; block < span.end; ++block)
    for (const auto &[direction, weight] : scheme.leaving(side)) {
      const double *const values = row + block * lattice.block_size() + direction * lattice.lanes;
      sum += weight * std::reduce(values, values + lattice.lanes);
    }
  return sum * lattice.grid.face_area(side.axis);
}

} // namespace

Streaming::Streaming(const Lattice &lattice, const Quadrature &quadrature,
                     const ScatteringPlan &plan) {
  const Grid &grid = lattice.grid;
  for (int n = 0; n < quadrature.size(); ++n) {
    Point rate{};
    for (int axis = 0; axis < grid.dimension(); ++axis)
      rate[axis] = std::abs(quadrature.directions[n][axis]) / grid.spacing(axis);
    by_direction.push_back({rate[0], grid.dimension() == 3 ? rate[1] : 0, rate[grid.layer_axis()],
                            rate[0] + rate[1] + rate[2], quadrature.weights[n]});
  }

  for (int ring = 0; ring < plan.n_ring_pairs(); ++ring) {
    const int first = ring * plan.n_azimuths();
    RingPair &pair = ring_pairs.emplace_back();
    pair.start = first * lattice.lanes;
    pair.to_mirror = (plan.n_rings() - 1 - 2 * ring) * plan.n_azimuths() * lattice.lanes;
    for (const std::array<int, 4> &azimuths : plan.orbits()) {
      Orbit &orbit = pair.orbits.emplace_back(Orbit{{}, by_direction[first + azimuths[0]]});
      for (int i = 0; i < 4; ++i)
        orbit.offsets[i] = (first + azimuths[i]) * lattice.lanes;
      orbit.rates.weight *= double(std::set(azimuths.begin(), azimuths.end()).size()) / 4;
    }
  }

  const int n_orbits = int(plan.orbits().size());
  int n_forward = 0;
  while (n_forward < n_orbits && quadrature.directions[n_forward][0] >= 0)
    ++n_forward;
  if (plan.n_azimuths() % 2 == 0)
    orbit_ranges = {{0, n_orbits, {0, 1}}};
  else
    orbit_ranges = {{0, n_forward, {0, 0}}, {n_forward, n_orbits, {1, 1}}};
}

Scheme::Scheme(const Problem &given, Quadrature directions, bool normalize, MPI_Comm communicator)
    : problem(given), ranks(communicator), quadrature(std::move(directions)),
      kernels(choose_kernels()),
      lattice(problem.grid, quadrature.size(), kernels.lanes, ranks.rank(), ranks.size()),
      medium(problem.medium, lattice, quadrature, normalize, ranks),
      streaming(lattice, quadrature, *medium.plan), parts(equal_parts(lattice)) {
  for (int n = 0; n < quadrature.size(); ++n)
    for (int axis = 0; axis < quadrature.dimension; ++axis)
      if (const double component = quadrature.directions[n][axis]; component != 0)
        crossings[Side{axis, component > 0}.index()].push_back(
            {n, quadrature.weights[n] * std::abs(component)});
}

std::vector<Bundle> Scheme::bundle(const std::function<bool(const Point &)> &is_wanted) const {
  std::vector<Bundle> found;
  for (int n = 0; n < quadrature.size(); ++n) {
    const Point &direction = quadrature.directions[n];
    if (!is_wanted(direction))
      continue;
    const auto upwind = [&](int axis) { return direction[axis] < 0 ? 1 : 0; };
    const Bundle next{n, n + 1, upwind(0), quadrature.dimension == 3 ? upwind(1) : 0,
                      upwind(quadrature.dimension - 1)};
    if (!found.empty() && found.back().end == n && found.back().node == next.node &&
        found.back().row == next.row && found.back().layer == next.layer)
      ++found.back().end;
    else
      found.push_back(next);
  }
  return found;
}

Layers Scheme::layers_of(const double *values) const {
  Layers layers(lattice.n_layers);
  for (int layer = 0; layer < lattice.n_layers; ++layer)
    layers[layer] = const_cast<double *>(values) + layer * lattice.layer_size();
  return layers;
}

double Scheme::exitance(Side side, const double *radiance) const {
  return std::transform_reduce(
      leaving(side).begin(), leaving(side).end(), 0., std::plus<>(), [&](const Crossing &crossing) {
        return crossing.weight * radiance[crossing.direction * lattice.lanes];
      });
}

double Scheme::escaping(std::size_t row, Span span, const double *radiance) const {
  const Grid &grid = lattice.grid;
  const Node last = lattice.node(row, lattice.row_length - 1);
  double power = 0;
  if (span.first == 0)
    power += grid.face_area(0) * exitance({0, false}, radiance);
  if (span.end == lattice.blocks_per_row)
    power += grid.face_area(0) * exitance({0, true}, radiance + lattice.offset_in_row(last));
  for (int axis = 1; axis < grid.dimension(); ++axis)
    for (const bool upper : {false, true})
      if (last[axis] == (upper ? grid.cells()[axis] - 1 : 1))
        power += escaping_from_all_nodes(*this, {axis, upper}, span, radiance);
  return power;
}

void Scheme::visit_fluence(const Layers &radiance,
                           const std::function<void(std::size_t, double)> &visit) const {
  std::vector<double> fluence(lattice.n_slots());
  run_ranges(lattice.n_rows(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row)
      kernels.sum_directions(lattice, quadrature.weights.data(), lattice.row_of(radiance, row),
                             &fluence[lattice.slot(row, 0)]);
  });
  for (std::size_t row = 0; row < lattice.n_rows(); ++row)
    for (int i = 0; i < lattice.row_length; ++i)
      visit(lattice.slot(row, i), fluence[lattice.slot(row, i)]);
}

Tally Scheme::update(const Update &kind, const Inflow &inflow, const Layers &radiance, double *halo,
                     const Layers &result, const std::vector<Part> &shares) const {
  exchange_halo(*this, radiance, halo);
  const double *const bottom = lattice.continues_below ? halo : inflow.outer_layer();
  const double *const top = lattice.continues_above ? halo : inflow.outer_layer();
  const std::size_t row_size = lattice.row_size();

  std::vector<double> changes(lattice.n_layers);
  std::vector<double> escapes(lattice.n_layers);
  const auto update_span = [&](Workspace &work, int layer, int j, Span span) {
    const std::size_t start = j * row_size;
    const double *const here = radiance[layer] + start;
    const double *const outer = quadrature.dimension == 3 ? inflow.outer_row(layer) : nullptr;
    const Stencil stencil{
        std::size_t(layer) * lattice.rows_per_layer + j,
        {j > 0 ? here - row_size : outer, j + 1 < lattice.rows_per_layer ? here + row_size : outer},
        {(layer > 0 ? radiance[layer - 1] : bottom) + start,
         (layer + 1 < lattice.n_layers ? radiance[layer + 1] : top) + start}};
    const double change = kernels.update_span(work, kind, stencil, span, here,
                                              inflow.row_ends(stencil.row), result[layer] + start);
    changes[layer] = std::max(changes[layer], change);
    if (kind.fluence_sum)
      escapes[layer] += escaping(stencil.row, span, here);
  };

  Tally tally;
  tally.seconds.resize(shares.size());
  run_tasks(shares.size(), [&](std::size_t part) {
    const Stopwatch watch;
    Workspace work = workspace();
    visit_in_strips(lattice, shares[part],
                    [&](int layer, int j, Span span) { update_span(work, layer, j, span); });
    tally.seconds[part] = watch.seconds();
  });
  for (int layer = 0; layer < lattice.n_layers; ++layer) {
    tally.change = std::max(tally.change, changes[layer]);
    tally.escaping += escapes[layer];
  }
  return tally;
}

} // namespace turbid::upwind
