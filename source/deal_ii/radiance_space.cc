#include <turbid/deal_ii/radiance_space.h>

#include "deal_ii/conversions.h"
#include "deal_ii/local_radiance.h"
#include "geometry/shapes.h"
#include "numerics/slab_mesh.h"
#include "transport/host_access.h"

#include <turbid/base/errors.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>

#include <limits>

namespace turbid {

template <int dim>
struct RadianceSpace<dim>::Parts {
  Parts(const Problem &problem, const TransportSettings &settings, const Ranks &ranks)
      : body(problem, settings.scheme == TransportSettings::Scheme::upwind ? Detail::centers
                                                                           : Detail::exact),
        ranks(ranks), quadrature(transport_directions(settings, problem)),
        is_continuous(settings.scheme == TransportSettings::Scheme::upwind),
        triangulation(ranks.communicator()), dof_handler(triangulation) {
    require_the_problems_grid(settings, problem);
    const SampledProblem sampled(body, ranks);
    const bool is_cut = !std::all_of(sampled.cells.begin(), sampled.cells.end(),
                                     std::mem_fn(&TissueCell::is_regular));
    if (ranks.max(is_cut ? 1 : 0) > 0)
      throw InputError("Domain/Surface", "A RadianceSpace needs whole cells, but the surface or a "
                                         "change of index cuts some. Set it to `staircase`.");
    create_slab_mesh(sampled, triangulation);
    if (is_continuous)
      dof_handler.distribute_dofs(dealii::FE_Q<dim>(1));
    else
      dof_handler.distribute_dofs(dealii::FE_DGQ<dim>(1));
  }

  /// One vector for each of the values that there are at a corner.
  Radiance fill(std::size_t n_vectors, const CornerRadiance &values_at, Part part) const {
    const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
    Radiance vectors(n_vectors, Vector(owned, ranks.communicator()));
    ranks.agree_on_errors([&] {
      std::vector<bool> is_done(owned.n_elements());
      std::vector<dealii::types::global_dof_index> dofs(1 << dim);
      std::vector<Complex> values(n_vectors);
      for (const auto &cell : dof_handler.active_cell_iterators()) {
        if (!cell->is_locally_owned())
          continue;
        cell->get_dof_indices(dofs);
        for (int corner = 0; corner < 1 << dim; ++corner) {
          const auto i = owned.index_within_set(dofs[corner]);
          if (i == dealii::numbers::invalid_dof_index || is_done[i])
            continue;
          is_done[i] = true;
          values_at(body.grid.cell(cell->id().get_coarse_cell_id()), corner, values);
          require_directions(values.size(), n_vectors);
          for (std::size_t n = 0; n < n_vectors; ++n)
            vectors[n].begin()[i] = take(part, values[n]);
        }
      }
    });
    return vectors;
  }

  static void require_directions(std::size_t n_theirs, std::size_t n_ours) {
    if (n_theirs != n_ours)
      throw std::invalid_argument("The solver has " + std::to_string(n_theirs) +
                                  " directions, and the RadianceSpace " + std::to_string(n_ours) +
                                  ". Give both the same TransportSettings.");
  }

  Body body;
  Ranks ranks;
  Quadrature quadrature;
  bool is_continuous;
  dealii::parallel::fullydistributed::Triangulation<dim> triangulation;
  dealii::DoFHandler<dim> dof_handler;
};

template <int dim>
RadianceSpace<dim>::RadianceSpace(const Problem &problem, const TransportSettings &settings,
                                  MPI_Comm communicator) {
  constexpr std::size_t max_cells = std::numeric_limits<int>::max() >> dim;
  if (grid_of_dimension(problem, dim).n_cells() > max_cells)
    throw InputError("Domain/Cells", "A RadianceSpace takes at most " + std::to_string(max_cells) +
                                         " cells. Use fewer.");
  parts_ = std::make_unique<Parts>(problem, settings, Ranks(communicator));
}

template <int dim>
RadianceSpace<dim>::~RadianceSpace() = default;

template <int dim>
const dealii::DoFHandler<dim> &RadianceSpace<dim>::dof_handler() const {
  return parts_->dof_handler;
}

template <int dim>
const std::vector<Point> &RadianceSpace<dim>::directions() const {
  return parts_->quadrature.directions;
}

template <int dim>
const std::vector<double> &RadianceSpace<dim>::weights() const {
  return parts_->quadrature.weights;
}

template <int dim>
auto RadianceSpace<dim>::radiance(const Solution &solution, Part part) const -> Radiance {
  const auto *const directional = dynamic_cast<const DirectionalSolution *>(&solution);
  if (directional == nullptr)
    throw std::invalid_argument("Only a solution of the transport model has a radiance.");
  return parts_->fill(directions().size(), directional->corner_radiance(), part);
}

template <int dim>
auto RadianceSpace<dim>::fluence(const Solution &solution, Part part) const -> Vector {
  const Body &body = parts_->body;
  Corners in_cell{};
  const auto at_corner = [&](const Cell &cell, int corner, std::vector<Complex> &value) {
    if (parts_->is_continuous)
      in_cell[corner] = solution.fluence(cell, body.grid.position(cell, corner_fractions(corner)));
    else if (corner == 0)
      in_cell = corner_fluences(body.problem.grid, solution, cell);
    value[0] = in_cell[corner];
  };
  return std::move(parts_->fill(1, at_corner, part).front());
}

template <int dim>
RadianceFunction RadianceSpace<dim>::as_data(const Radiance &radiance) const {
  const auto local = std::make_shared<const LocalRadiance>(parts_->body, parts_->ranks,
                                                           dof_handler(), directions(), radiance);
  return {[local](const Point &position, const Point &direction, double /*time*/) {
            return local->value(position, direction);
          },
          true, false};
}

template <int dim>
void RadianceSpace<dim>::set_radiance(Evolution &evolution, const Radiance &radiance) const {
  auto *const inlet = dynamic_cast<RadianceInlet *>(&evolution);
  if (inlet == nullptr)
    throw std::invalid_argument("Only an evolution of the transport model has a radiance.");
  const LocalRadiance local(parts_->body, parts_->ranks, dof_handler(), directions(), radiance);
  inlet->set_radiance([&](const Cell &cell, int corner, std::vector<Complex> &by_direction) {
    Parts::require_directions(by_direction.size(), radiance.size());
    std::copy_n(local.at_corner(cell, corner), by_direction.size(), by_direction.begin());
  });
}

template class RadianceSpace<2>;
template class RadianceSpace<3>;

} // namespace turbid
