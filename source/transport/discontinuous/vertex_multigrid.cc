#include "transport/discontinuous/vertex_multigrid.h"

#include <turbid/base/errors.h>

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>

#include <limits>

namespace turbid::discontinuous {

namespace {

Teuchos::ParameterList multigrid_settings() {
  Teuchos::ParameterList settings;
  ML_Epetra::SetDefaults("SA", settings);
  settings.set("ML output", 0);
  settings.set("aggregation: type", "Uncoupled");
  settings.set("aggregation: threshold", 0.01);
  settings.set("smoother: type", "symmetric Gauss-Seidel");
  settings.set("smoother: sweeps", 1);
  settings.set("coarse: type", "Amesos-KLU");
  settings.set("coarse: max size", 2000);
  // The usual estimate starts from a random vector; a resumed run must repeat exactly.
  settings.set("eigen-analysis: type", "Anorm");
  return settings;
}

} // namespace

Vertices::Vertices(const Grid &grid, const Slab &slab, const Ranks &ranks)
    : ranks_(ranks), strides_{1, grid.cells()[0] + 1UL,
                              (grid.cells()[0] + 1UL) * (grid.cells()[1] + 1)},
      per_layer_(strides_[grid.layer_axis()]), first_global_(slab.first_layer * per_layer_),
      size_((slab.end_layer - slab.first_layer + 1) * per_layer_) {
  if (per_layer_ * (grid.n_layers() + 1UL) > std::size_t(std::numeric_limits<int>::max()))
    throw InputError("Domain/Cells", "The multigrid of this scheme takes at most 2.1e9 cells. Use "
                                     "fewer, or the upwind scheme.");
}

void Vertices::add_to_owners(std::vector<double> &values, int width) const {
  const std::size_t n = per_layer_ * width;
  std::vector<double> from_below(n);
  MPI_Sendrecv(&values[values.size() - n], int(n), MPI_DOUBLE, ranks_.above(), 0, from_below.data(),
               int(n), MPI_DOUBLE, ranks_.below(), 0, ranks_.communicator(), MPI_STATUS_IGNORE);
  for (std::size_t i = 0; i < n; ++i)
    values[i] += from_below[i];
}

void Vertices::copy_from_owners(std::vector<double> &values) const {
  const int n = int(per_layer_);
  MPI_Sendrecv(values.data(), n, MPI_DOUBLE, ranks_.below(), 0, &values[size_ - per_layer_], n,
               MPI_DOUBLE, ranks_.above(), 0, ranks_.communicator(), MPI_STATUS_IGNORE);
}

struct VertexMultigrid::Trilinos {
  Trilinos(const Vertices &vertices, const std::vector<int> &global_rows, int row_length)
      : first_global(int(vertices.first_global())), communicator(vertices.ranks().communicator()),
        map(-1, int(global_rows.size()), global_rows.data(), 0, communicator),
        matrix(Copy, map, row_length, true) {}

  Epetra_Vector gather(const std::vector<double> &values) const {
    Epetra_Vector vector(map, false);
    for (int row = 0; row < vector.MyLength(); ++row)
      vector[row] = values[map.GID(row) - first_global];
    return vector;
  }

  void scatter(const Epetra_Vector &vector, std::vector<double> &values) const {
    for (int row = 0; row < vector.MyLength(); ++row)
      values[map.GID(row) - first_global] = vector[row];
  }

  Epetra_Vector cycle(const Epetra_Vector &load) const {
    Epetra_Vector result(map);
    multigrid->ApplyInverse(load, result);
    return result;
  }

  Epetra_Vector residual(const Epetra_Vector &load, const Epetra_Vector &x) const {
    Epetra_Vector result(map, false);
    matrix.Multiply(false, x, result);
    result.Update(1, load, -1);
    return result;
  }

  int first_global;
  Epetra_MpiComm communicator;
  Epetra_Map map;
  Epetra_CrsMatrix matrix;
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> multigrid;
};

int VertexMultigrid::stencil_entry(int dimension, int corner, int other) {
  int entry = 0;
  for (int axis = dimension - 1; axis >= 0; --axis)
    entry = 3 * entry + 1 + (other >> axis & 1) - (corner >> axis & 1);
  return entry;
}

VertexMultigrid::VertexMultigrid(const Vertices &vertices, int dimension,
                                 std::vector<double> stencils) {
  const int size = stencil_size(dimension);
  const int middle = size / 2;
  vertices.add_to_owners(stencils, size);
  if (stencils[middle] == 0)
    stencils[middle] = 1; // ML wants a row on every rank.

  std::vector<int> rows;
  for (std::size_t vertex = 0; vertex < vertices.n_owned(); ++vertex)
    if (stencils[vertex * size + middle] != 0)
      rows.push_back(int(vertices.first_global() + vertex));
  trilinos_ = std::make_unique<Trilinos>(vertices, rows, size);

  std::vector<int> offsets(size);
  for (int entry = 0; entry < size; ++entry)
    for (int axis = 0, digits = entry; axis < dimension; ++axis, digits /= 3)
      offsets[entry] += (digits % 3 - 1) * int(vertices.stride(axis));
  for (const int row : rows) {
    std::array<int, 27> columns{};
    double *values = &stencils[(row - vertices.first_global()) * size];
    int n = 0;
    for (int entry = 0; entry < size; ++entry)
      if (values[entry] != 0) {
        columns[n] = row + offsets[entry];
        values[n++] = values[entry];
      }
    trilinos_->matrix.InsertGlobalValues(row, n, values, columns.data());
  }
  stencils = {};
  trilinos_->matrix.FillComplete();
  trilinos_->multigrid = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(
      trilinos_->matrix, multigrid_settings());
}

VertexMultigrid::~VertexMultigrid() = default;

void VertexMultigrid::solve(std::vector<double> &values) const {
  const Trilinos &system = *trilinos_;
  system.scatter(system.cycle(system.gather(values)), values);
}

/// Iterates with the inverse of [K, -B; B, K + 2B]. That takes two solves with K + B, and leaves
/// eigenvalues between 1/2 and 1 at any frequency.
void VertexMultigrid::solve(std::vector<double> &real, std::vector<double> &imaginary,
                            const std::vector<double> &diagonal) const {
  const Trilinos &system = *trilinos_;
  const Epetra_Vector b = system.gather(diagonal);
  const Epetra_Vector real_load = system.gather(real);
  const Epetra_Vector imaginary_load = system.gather(imaginary);
  Epetra_Vector u(system.map);
  Epetra_Vector v(system.map);
  for (int i = 0; i < 2; ++i) {
    Epetra_Vector f = i == 0 ? real_load : system.residual(real_load, u);
    Epetra_Vector g = i == 0 ? imaginary_load : system.residual(imaginary_load, v);
    for (int row = 0; row < b.MyLength(); ++row) {
      g[row] += b[row] * (v[row] - u[row]);
      f[row] += b[row] * (v[row] + u[row]) + g[row];
    }
    const Epetra_Vector sum = system.cycle(f);
    g.Multiply(-1, b, sum, 1);
    const Epetra_Vector change = system.cycle(g);
    u.Update(1, sum, -1, change, 1);
    v.Update(1, change, 1);
  }
  system.scatter(u, real);
  system.scatter(v, imaginary);
}

} // namespace turbid::discontinuous
