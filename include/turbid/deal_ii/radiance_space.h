#pragma once

#include <turbid/deal_ii/fields.h>
#include <turbid/transport/transport.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/trilinos_vector.h>

#include <memory>

namespace turbid {

/// The finite element space of a transport scheme's radiance: FE_Q(1) for the upwind scheme, whose
/// unknowns are the values at the interior vertices, and FE_DGQ(1) for the linear discontinuous
/// one.
///
/// Each rank holds the tissue cells of its Slab and one layer on either side, and no more. An owned
/// cell's material id is the Optics::region at its center. Vectors have no ghost entries. Functions
/// that take or return them are collective.
template <int dim>
class RadianceSpace {
public:
  using Vector = dealii::TrilinosWrappers::MPI::Vector;
  /// A vector for each of directions().
  using Radiance = std::vector<Vector>;

  /// The problem must outlive this. Collective.
  RadianceSpace(const Problem &problem, const TransportSettings &settings, MPI_Comm communicator);
  ~RadianceSpace();

  const dealii::DoFHandler<dim> &dof_handler() const;
  const std::vector<Point> &directions() const;
  /// Of the directions in an integral over all.
  const std::vector<double> &weights() const;

  /// Of a solution by the same settings, without the unscattered light of rays. The linear
  /// discontinuous scheme knows it only at the ends of its steps.
  Radiance radiance(const Solution &solution, Part part = Part::real) const;

  /// Of any model's solution, with the unscattered light.
  Vector fluence(const Solution &solution, Part part = Part::real) const;

  /// A copy, for the initial radiance, inflow or volume source of a FieldLight on the same ranks.
  /// It is known on this rank's cells only. In any other direction it has the nearest one's value.
  RadianceFunction as_data(const Radiance &radiance) const;

  /// Replaces the radiance at the evolution's time(). The change of energy counts as injected.
  void set_radiance(Evolution &evolution, const Radiance &radiance) const;

private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

} // namespace turbid
