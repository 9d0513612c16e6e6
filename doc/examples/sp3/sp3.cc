// A plugin that adds a model: the simplified P3 approximation, for light that is made inside a box
// of tissue. It is a pair of coupled diffusion equations,
//
//   -div(D grad u) + M u = (1, -2/3) q,   with   n . D grad u + B u = 0   at the surface,
//
// and the fluence is (1, -2/3) . u. For brevity, every rank solves the whole problem.

#include <turbid/plugins/registry.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>

namespace {

using namespace dealii;
using Pair = Tensor<1, 2>;

const Pair fluence_weights({1, -2. / 3});
const Tensor<2, 2> marshak({{1. / 2, -1. / 8}, {-1. / 8, 7. / 24}}); // B

// The n-th angular moment of the radiance fades at this rate.
double attenuation(const turbid::Optics &optics, int n) {
  return optics.absorption +
         optics.scattering * (1 - optics.phase_function->moment(3, n, optics.anisotropy));
}

// Turbid reads probes, detectors and fields from any model through this interface.
class Sp3Light : public turbid::Solution {
public:
  Sp3Light(const turbid::Problem &problem, const turbid::RadianceFunction &glow, double power,
           int degree)
      : problem_(problem), fe_(FE_Q<3>(degree), 2), dofs_(mesh_) {
    // deal.II numbers these cells and their faces as Turbid's grid does.
    const auto [size, cells] = std::pair(problem.grid.size(), problem.grid.cells());
    GridGenerator::subdivided_hyper_rectangle(
        mesh_, std::vector<unsigned>(cells.begin(), cells.end()), {}, {size[0], size[1], size[2]});
    dofs_.distribute_dofs(fe_);
    solve(glow, power);
  }

  turbid::Complex fluence(const turbid::Cell &cell, const turbid::Point &position) const override {
    return fluence_weights * value(cell, position);
  }

  // The value at the center stands for the mean, which at degree 1 it is.
  turbid::Complex mean_fluence(const turbid::Cell &cell) const override {
    return fluence(cell, problem_.grid.center(cell));
  }

  std::array<turbid::Complex, 3> mean_current(const turbid::Cell &cell) const override {
    const turbid::Point center = problem_.grid.center(cell);
    std::array<turbid::Complex, 3> current;
    for (int axis = 0; axis < 3; ++axis) {
      turbid::Point low = center;
      turbid::Point high = center;
      low[axis] -= problem_.grid.spacing(axis) / 2;
      high[axis] += problem_.grid.spacing(axis) / 2;
      current[axis] =
          (value(cell, low) - value(cell, high))[0] /
          (3 * attenuation(problem_.medium.at(center), 1) * problem_.grid.spacing(axis));
    }
    return current;
  }

  turbid::Complex exitance(const turbid::SurfaceFace &face,
                           const turbid::Point &position) const override {
    return turbid::is_mirror(problem_, face) ? 0 : marshak[0] * value(face.cell, position);
  }

  turbid::Balance balance() const override {
    const turbid::Grid &grid = problem_.grid;
    turbid::Balance balance{injected_, std::vector<turbid::Complex>(problem_.medium.n_materials()),
                            0, 0};
    for (std::size_t i = 0; i < grid.n_cells(); ++i) {
      const turbid::Optics optics = problem_.medium.at(grid.center(grid.cell(i)));
      balance.absorbed[optics.region] +=
          optics.absorption * mean_fluence(grid.cell(i)) * grid.cell_volume();
    }
    const turbid::Patch everywhere{{}, turbid::length(grid.size()), {}};
    for (const auto &point : turbid::patch_quadrature(problem_, everywhere, {grid, 0, 1}))
      balance.escaped += point.area * exitance(point.face, point.position);
    return balance;
  }

private:
  unsigned component(unsigned i) const { return fe_.system_to_component_index(i).first; }

  Pair value(const turbid::Cell &cell, const turbid::Point &position) const {
    Point<3> in_cell;
    for (int axis = 0; axis < 3; ++axis)
      in_cell[axis] = position[axis] / problem_.grid.spacing(axis) - cell[axis];
    std::vector<types::global_dof_index> indices(fe_.n_dofs_per_cell());
    DoFHandler<3>::active_cell_iterator(&mesh_, 0, int(problem_.grid.index(cell)), &dofs_)
        ->get_dof_indices(indices);
    Pair u;
    for (unsigned i = 0; i < indices.size(); ++i)
      u[component(i)] += u_[indices[i]] * fe_.shape_value(i, in_cell);
    return u;
  }

  // Adds the integral of D grad u . grad v + v . M u over a cell or a face.
  void add_form(const FEValuesBase<3> &values, const Pair &diffusion, const Tensor<2, 2> &coupling,
                FullMatrix<double> &matrix) const {
    for (const unsigned q : values.quadrature_point_indices())
      for (const unsigned i : values.dof_indices())
        for (const unsigned j : values.dof_indices()) {
          double entry = coupling[component(i)][component(j)] * values.shape_value(i, q) *
                         values.shape_value(j, q);
          if (component(i) == component(j))
            entry += diffusion[component(i)] * values.shape_grad(i, q) * values.shape_grad(j, q);
          matrix(i, j) += entry * values.JxW(q);
        }
  }

  void solve(const turbid::RadianceFunction &glow, double power) {
    DynamicSparsityPattern couplings(dofs_.n_dofs());
    DoFTools::make_sparsity_pattern(dofs_, couplings);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> matrix(pattern);
    u_.reinit(dofs_.n_dofs());

    const UpdateFlags flags = update_values | update_gradients | update_JxW_values;
    FEValues<3> values(fe_, QGauss<3>(fe_.degree + 1), flags | update_quadrature_points);
    FEFaceValues<3> face_values(fe_, QGauss<2>(fe_.degree + 1), flags);
    std::vector<types::global_dof_index> indices(fe_.n_dofs_per_cell());
    for (const auto &cell : dofs_.active_cell_iterators()) {
      const turbid::Optics optics =
          problem_.medium.at(problem_.grid.center(problem_.grid.cell(cell->index())));
      const Pair diffusion({1 / (3 * attenuation(optics, 1)), 1 / (7 * attenuation(optics, 3))});
      Tensor<2, 2> removal =
          optics.absorption * outer_product(fluence_weights, fluence_weights); // M
      removal[1][1] += 5. / 9 * attenuation(optics, 2);

      FullMatrix<double> cell_matrix(indices.size());
      values.reinit(cell);
      add_form(values, diffusion, removal, cell_matrix);
      for (const unsigned face : cell->face_indices())
        if (cell->at_boundary(face) && !problem_.boundary.mirror[face]) {
          face_values.reinit(cell, face);
          add_form(face_values, {}, marshak, cell_matrix);
        }
      cell->get_dof_indices(indices);
      matrix.add(indices, cell_matrix);

      for (const unsigned q : values.quadrature_point_indices()) {
        const Point<3> &x = values.quadrature_point(q);
        const double emitted =
            4 * turbid::pi * power * glow.value({x[0], x[1], x[2]}, {0, 0, 1}, 0) * values.JxW(q);
        injected_ += emitted;
        for (const unsigned i : values.dof_indices())
          u_[indices[i]] += emitted * fluence_weights[component(i)] * values.shape_value(i, q);
      }
    }
    SparseDirectUMFPACK().solve(matrix, u_);
  }

  const turbid::Problem &problem_;
  Triangulation<3> mesh_;
  FESystem<3> fe_;
  DoFHandler<3> dofs_;
  Vector<double> u_;
  double injected_ = 0;
};

// A Solver holds what the sources share.
class Sp3Solver : public turbid::Solver {
public:
  Sp3Solver(const turbid::Problem &problem, int degree) : problem_(problem), degree_(degree) {}

  std::unique_ptr<turbid::Solution> solve(const turbid::Source &source) override {
    const auto &glow = std::get<turbid::FieldLight>(source.light).volume;
    return std::make_unique<Sp3Light>(problem_, glow, source.power, degree_);
  }

private:
  const turbid::Problem &problem_;
  int degree_;
};

// A Model holds the settings, and refuses what it cannot solve.
class Sp3Model : public turbid::Model {
public:
  explicit Sp3Model(int degree) : degree_(degree) {}

  std::unique_ptr<turbid::Solver> set_up(const turbid::Problem &problem, MPI_Comm /*communicator*/,
                                         turbid::Monitor & /*monitor*/) const override {
    if (problem.grid.dimension() != 3 || problem.regime != turbid::Regime::stationary ||
        problem.medium.outside || problem.boundary.outside_refractive_index)
      throw turbid::InputError("Models", "sp3 needs a stationary problem in a 3D box, with no "
                                         "Outside refractive index.");
    for (const turbid::Source &source : problem.sources) {
      const auto *fields = std::get_if<turbid::FieldLight>(&source.light);
      if (fields == nullptr || fields->inflow || !fields->volume ||
          fields->volume.depends_on_direction)
        throw turbid::InputError("Models", "sp3 takes only an isotropic Volume source.");
    }
    return std::make_unique<Sp3Solver>(problem, degree_);
  }

private:
  int degree_;
};

// Loading the library makes `sp3` a choice in Models, with a subsection of its own.
const turbid::Registration registration(turbid::ModelPlugin{
    "sp3",
    "The simplified P3 approximation.",
    {{"Degree", turbid::Key::Kind::count, "1", "Of the finite elements.",
      turbid::Range::between(1, 3)}},
    [](const turbid::Parameters &parameters) {
      return std::make_shared<Sp3Model>(parameters.count("Degree"));
    }});

} // namespace
