#include "diffusion/linear_system.h"

#include <turbid/base/errors.h>

#include <deal.II/lac/diagonal_matrix.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/solver_bicgstab.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <fmt/core.h>

namespace turbid::diffusion {

using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
/// The real and the imaginary part.
using VectorPair = dealii::LinearAlgebra::distributed::BlockVector<double>;
using Matrix = dealii::TrilinosWrappers::SparseMatrix;

/// Multigrid; or the diagonal, where short time steps make that the cheaper of the two.
class Preconditioner {
public:
  void use_multigrid(const Matrix &matrix) {
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    // Keeps aggregates from growing across flat cells, or from tissue into a clear region.
    settings.aggregation_threshold = 0.02;
    multigrid_ = std::make_unique<dealii::TrilinosWrappers::PreconditionAMG>();
    multigrid_->initialize(matrix, settings);
  }

  void use_diagonal(const Vector &diagonal) {
    multigrid_.reset();
    jacobi_.reinit(diagonal);
    for (double &entry : jacobi_.get_vector())
      entry = 1 / entry;
  }

  void vmult(Vector &result, const Vector &residual) const {
    if (multigrid_)
      multigrid_->vmult(result, residual);
    else
      jacobi_.vmult(result, residual);
  }

private:
  std::unique_ptr<dealii::TrilinosWrappers::PreconditionAMG> multigrid_;
  dealii::DiagonalMatrix<Vector> jacobi_;
};

namespace {

/// K + iW, given the matrix K + W and the diagonal W.
struct HarmonicOperator {
  void vmult(VectorPair &result, const VectorPair &u) const {
    sum.vmult(result.block(0), u.block(0));
    sum.vmult(result.block(1), u.block(1));
    for (unsigned i = 0; i < w.locally_owned_size(); ++i) {
      const double real = u.block(0).local_element(i);
      const double imaginary = u.block(1).local_element(i);
      result.block(0).local_element(i) -= w.local_element(i) * (real + imaginary);
      result.block(1).local_element(i) += w.local_element(i) * (real - imaginary);
    }
  }

  const Matrix &sum;
  const Vector &w;
};

/// Inverts [K, -W; W, K + 2W] by two solves with K + W. Done exactly, that leaves eigenvalues
/// between 1/2 and 1 at every frequency.
struct HarmonicPreconditioner {
  void vmult(VectorPair &result, const VectorPair &residual) const {
    scratch = residual.block(0);
    scratch += residual.block(1);
    of_sum.vmult(result.block(0), scratch);
    scratch = result.block(0);
    scratch.scale(w);
    scratch.sadd(-1, residual.block(1));
    of_sum.vmult(result.block(1), scratch);
    result.block(0) -= result.block(1);
  }

  const Preconditioner &of_sum;
  const Vector &w;
  Vector &scratch;
};

/// Passes the relative residual of each iteration on to a monitor.
class RecordingControl : public dealii::SolverControl {
public:
  RecordingControl(unsigned max_steps, double tolerance, Monitor &history, unsigned first)
      : SolverControl(max_steps, tolerance, false, false), history_(history), first_(first) {}

  State check(unsigned step, double residual) override {
    const State state = SolverControl::check(step, residual);
    // BiCGStab checks twice in a step, so a point is recorded only once it is known to be the last.
    if (step > pending_step_)
      record_pending();
    pending_step_ = step;
    pending_residual_ = residual;
    if (state == success)
      record_pending();
    return state;
  }

  void record_pending() {
    const bool repeats_earlier_solve = pending_step_ == 0 && first_ > 0;
    if (std::isfinite(pending_residual_) && !repeats_earlier_solve)
      history_.record("residual", first_ + pending_step_, pending_residual_);
  }

private:
  Monitor &history_;
  unsigned first_;
  unsigned pending_step_ = 0;
  double pending_residual_ = 0;
};

} // namespace

class LinearSystem::Implementation {
public:
  Implementation(const Space &space, int max_iterations)
      : space_(space), ranks_(space.tissue.ranks()), max_iterations_(max_iterations) {
    dealii::IndexSet owned(space.n_global);
    owned.add_range(space.first_owned, space.first_owned + space.n_owned);
    dealii::IndexSet active = owned;
    active.add_indices(space.ghosts.begin(), space.ghosts.end());
    mass_.reinit(owned, active, ranks_.communicator());
    make_pattern(owned, active);
    assemble();
  }

  void set_rate(Complex rate) {
    if (rate == rate_)
      return;
    rate_ = rate;
    Vector diagonal = diagonal_;
    diagonal.add(std::abs(rate), mass_);
    double stiffness = 0;
    for (unsigned i = 0; i < space_.n_owned; ++i) {
      matrix_.set(space_.first_owned + i, space_.first_owned + i, diagonal.local_element(i));
      stiffness = std::max(stiffness, diagonal.local_element(i) / mass_.local_element(i));
    }
    matrix_.compress(dealii::VectorOperation::insert);

    constexpr double stiffest_for_jacobi = 30;
    if (ranks_.max(stiffness) < stiffest_for_jacobi * rate.real())
      preconditioner_.use_diagonal(diagonal);
    else
      preconditioner_.use_multigrid(matrix_);
  }

  void solve(const Load &load, Field &field, double tolerance, Monitor &history,
             unsigned &n_iterations) {
    VectorPair rhs = to_vectors(load);
    rhs.compress(dealii::VectorOperation::add);
    // A load of norm 1 keeps faint light from underflowing in the inner products.
    double scale = rhs.linfty_norm();
    if (scale < 1e-290) {
      field.assign(field.size(), 0);
      return;
    }
    rhs /= scale;
    const double norm = rhs.l2_norm();
    rhs /= norm;
    scale *= norm;

    VectorPair solution = to_vectors(field);
    solution.zero_out_ghost_values();
    solution /= scale;
    RecordingControl control(max_iterations_ - std::min(n_iterations, max_iterations_), tolerance,
                             history, n_iterations);
    try {
      iterate(control, solution, rhs);
    } catch (const dealii::SolverControl::NoConvergence &failure) {
      control.record_pending();
      throw RunError(fmt::format(
          "The diffusion model did not converge: after {} iterations the residual is {:.2g}, not "
          "{:.2g}. Raise Diffusion/Maximum iterations or Diffusion/Tolerance.",
          n_iterations + failure.last_step, failure.last_residual, tolerance));
    }
    n_iterations += control.last_step();

    solution *= scale;
    solution.update_ghost_values();
    for (unsigned i = 0; i < field.size(); ++i)
      field[i] = {solution.block(0).local_element(i),
                  is_harmonic() ? solution.block(1).local_element(i) : 0};
  }

  Field fluence_of_energy(const Load &energy) const {
    VectorPair parts = to_vectors(energy);
    Vector &values = parts.block(0);
    values.compress(dealii::VectorOperation::add);
    for (unsigned i = 0; i < space_.n_owned; ++i)
      values.local_element(i) /= mass_.local_element(i);
    values.update_ghost_values();
    return {values.begin(), values.begin() + energy.size()};
  }

private:
  bool is_harmonic() const { return rate_ && rate_->imag() != 0; }

  dealii::types::global_dof_index global(unsigned node) const {
    return node < space_.n_owned ? space_.first_owned + node : space_.ghosts[node - space_.n_owned];
  }

  void make_pattern(const dealii::IndexSet &owned, const dealii::IndexSet &active) {
    dealii::DynamicSparsityPattern pattern(active);
    for (std::size_t cell = 0; cell < space_.tissue.cells().size(); ++cell)
      for (const Element::Coupling &entry : space_.element.stiffness)
        pattern.add(global(space_.nodes(cell)[entry.row]),
                    global(space_.nodes(cell)[entry.column]));
    dealii::SparsityTools::distribute_sparsity_pattern(pattern, owned, ranks_.communicator(),
                                                       active);
    matrix_.reinit(owned, owned, pattern, ranks_.communicator());
  }

  void assemble() {
    const Element &element = space_.element;
    const Tissue &tissue = space_.tissue;
    diagonal_.reinit(mass_);
    for (std::size_t cell = 0; cell < tissue.cells().size(); ++cell) {
      const TissueCell &here = tissue.cells()[cell];
      const unsigned *nodes = space_.nodes(cell);
      for (const Element::Coupling &entry : element.stiffness)
        if (entry.row == entry.column)
          diagonal_.local_element(nodes[entry.row]) += here.diffusion * entry.value;
        else
          matrix_.add(global(nodes[entry.row]), global(nodes[entry.column]),
                      here.diffusion * entry.value);
      for (unsigned i = 0; i < element.n_nodes(); ++i) {
        diagonal_.local_element(nodes[i]) += here.absorption * element.volumes[i];
        mass_.local_element(nodes[i]) += element.volumes[i] / here.speed;
      }
    }
    for (const OpenFace &open : tissue.faces())
      for (unsigned i = 0; i < element.n_nodes(); ++i)
        diagonal_.local_element(space_.nodes(open.cell)[i]) +=
            open.leakage * element.areas[open.face.side.index()][i];

    matrix_.compress(dealii::VectorOperation::add);
    diagonal_.compress(dealii::VectorOperation::add);
    mass_.compress(dealii::VectorOperation::add);
  }

  VectorPair to_vectors(const std::vector<Complex> &values) const {
    VectorPair parts(is_harmonic() ? 2 : 1);
    for (unsigned part = 0; part < parts.n_blocks(); ++part) {
      parts.block(part).reinit(mass_);
      for (unsigned i = 0; i < values.size(); ++i)
        parts.block(part).local_element(i) = part == 0 ? values[i].real() : values[i].imag();
    }
    parts.collect_sizes();
    return parts;
  }

  /// Both methods update their residual by recursion. It can fall below rounding, and the dim
  /// parts of the solution go on converging with it.
  void iterate(dealii::SolverControl &control, VectorPair &solution, const VectorPair &rhs) const {
    if (!is_harmonic()) {
      dealii::PrimitiveVectorMemory<Vector> memory;
      dealii::SolverCG<Vector> solver(control, memory);
      solver.solve(matrix_, solution.block(0), rhs.block(0), preconditioner_);
      return;
    }
    Vector w = mass_;
    w *= rate_->imag();
    Vector scratch = mass_;
    dealii::PrimitiveVectorMemory<VectorPair> memory;
    const dealii::SolverBicgstab<VectorPair>::AdditionalData recursive_residual(false);
    dealii::SolverBicgstab<VectorPair> solver(control, memory, recursive_residual);
    solver.solve(HarmonicOperator{matrix_, w}, solution, rhs,
                 HarmonicPreconditioner{preconditioner_, w, scratch});
  }

  const Space &space_;
  const Ranks &ranks_;
  unsigned max_iterations_;
  std::optional<Complex> rate_;
  Matrix matrix_;   ///< for s = |rate|
  Vector diagonal_; ///< of the matrix for s = 0
  Vector mass_;     ///< over the speed
  Preconditioner preconditioner_;
};

LinearSystem::LinearSystem(const Space &space, int max_iterations)
    : implementation_(std::make_unique<Implementation>(space, max_iterations)) {}

LinearSystem::~LinearSystem() = default;

void LinearSystem::set_rate(Complex rate) {
  implementation_->set_rate(rate);
}

Field LinearSystem::fluence_of_energy(const Load &energy) const {
  return implementation_->fluence_of_energy(energy);
}

void LinearSystem::solve(const Load &load, Field &field, double tolerance, Monitor &history,
                         unsigned &n_iterations) {
  implementation_->solve(load, field, tolerance, history, n_iterations);
}

} // namespace turbid::diffusion
