#pragma once

#include <turbid/transport/transport.h>

#include <deal.II/lac/trilinos_vector.h>

#include <memory>

namespace turbid {

/// A stationary or frequency problem as a linear system for deal.II's solvers, in either scheme.
/// The system is real and not symmetric. What its unknowns mean may change between releases: read
/// them through solution(). All functions are collective.
class StationaryOperator {
public:
  using Vector = dealii::TrilinosWrappers::MPI::Vector;

  /// Diffusion acceleration, or for the upwind scheme a sweep. It works best from the right.
  class Preconditioner {
  public:
    explicit Preconditioner(const StationaryOperator &system) : system_(&system) {}
    void vmult(Vector &result, const Vector &residual) const;

  private:
    const StationaryOperator *system_;
  };

  /// The problem must outlive this.
  StationaryOperator(const Problem &problem, const TransportSettings &settings,
                     MPI_Comm communicator);
  ~StationaryOperator();

  Vector right_hand_side(const Source &source) const;
  void vmult(Vector &result, const Vector &x) const;

  /// The light of the source, if x solves the system for it. It must not outlive this.
  std::unique_ptr<Solution> solution(const Source &source, const Vector &x) const;

private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

} // namespace turbid
