#include "output/gather.h"

#include <algorithm>
#include <exception>

namespace turbid {
namespace {

double *put_parts(Complex value, bool is_complex, double *numbers) {
  *numbers++ = value.real();
  if (is_complex)
    *numbers++ = value.imag();
  return numbers;
}

} // namespace

Field result_field(const Scene &scene, std::string name, const std::vector<Complex> &values) {
  const bool is_complex = scene.is_complex();
  return {std::move(name), is_complex ? 2U : 1U,
          [&values, is_complex](std::size_t i, double *numbers) {
            put_parts(values[i], is_complex, numbers);
          }};
}

Field result_field(const Scene &scene, std::string name,
                   const std::vector<std::array<Complex, 3>> &vectors) {
  const bool is_complex = scene.is_complex();
  const std::size_t dimension = scene.problem.grid.dimension();
  return {std::move(name), dimension * (is_complex ? 2 : 1),
          [&vectors, is_complex, dimension](std::size_t i, double *numbers) {
            for (std::size_t axis = 0; axis < dimension; ++axis)
              numbers = put_parts(vectors[i][axis], is_complex, numbers);
          }};
}

std::vector<std::pair<Field, std::string>> coefficient_fields(const Scene &scene) {
  std::vector<std::pair<Field, std::string>> fields;
  for (const ShownProperty &property : shown_properties) {
    const auto value = [&scene, of = property.of](std::size_t i) {
      return scene.is_tissue(i) ? of(scene.optics_at(i)) : 0;
    };
    fields.emplace_back(computed_field(property.name, value), property.units);
  }
  return fields;
}

Field region_field(const Scene &scene) {
  return computed_field("region", [&scene](std::size_t i) { return double(scene.region(i)); });
}

void on_first_rank(const Ranks &ranks, const std::function<void()> &work) {
  ranks.agree_on_errors([&] {
    if (ranks.is_first())
      work();
  });
}

void gather(const Scene &scene, const Field &field,
            const std::function<void(int, const std::vector<double> &)> &consume) {
  constexpr std::size_t cells_per_message = 1 << 16;
  const Grid &grid = scene.problem.grid;
  const Ranks &ranks = scene.ranks;
  const int stride = int(std::max<std::size_t>(1, cells_per_message / grid.cells_per_layer()));

  std::exception_ptr failure; // The first rank goes on receiving, or the others would wait.
  std::vector<double> numbers;
  const int end_owner = ranks.is_first() ? ranks.size() : ranks.rank() + 1;
  for (int owner = ranks.rank(); owner < end_owner; ++owner) {
    const Slab slab(grid, owner, ranks.size());
    for (int layer = slab.first_layer; layer < slab.end_layer; layer += stride) {
      const std::size_t first = (layer - slab.first_layer) * grid.cells_per_layer();
      const std::size_t n_cells = std::min(stride, slab.end_layer - layer) * grid.cells_per_layer();
      numbers.resize(n_cells * field.width);
      if (owner == ranks.rank())
        for (std::size_t i = 0; i < n_cells; ++i)
          field.get(first + i, &numbers[i * field.width]);
      else
        MPI_Recv(numbers.data(), int(numbers.size()), MPI_DOUBLE, owner, 0, ranks.communicator(),
                 MPI_STATUS_IGNORE);

      if (!ranks.is_first()) {
        MPI_Ssend(numbers.data(), int(numbers.size()), MPI_DOUBLE, 0, 0, ranks.communicator());
      } else if (!failure) {
        try {
          consume(layer, numbers);
        } catch (...) {
          failure = std::current_exception();
        }
      }
    }
  }
  ranks.agree_on_errors([&] {
    if (failure)
      std::rethrow_exception(failure);
  });
}

} // namespace turbid
