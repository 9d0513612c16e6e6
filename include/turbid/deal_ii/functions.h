#pragma once

#include <turbid/problem/medium.h>
#include <turbid/problem/source.h>

#include <deal.II/base/function.h>

// Coefficients and data from deal.II's functions, which must outlive the problem. Turbid calls
// them one at a time, so they need not be thread-safe.
namespace turbid {

template <int dim>
Coefficient as_coefficient(const dealii::Function<dim> &function, unsigned int component = 0);

template <int dim>
Coefficient as_coefficient(const dealii::Function<dim> &&, unsigned int component = 0) = delete;

/// The same in all directions and at all times.
template <int dim>
RadianceFunction as_steady_radiance(const dealii::Function<dim> &function,
                                    unsigned int component = 0);

template <int dim>
RadianceFunction as_steady_radiance(const dealii::Function<dim> &&,
                                    unsigned int component = 0) = delete;

/// The same in all directions. Turbid sets the function's time.
template <int dim>
RadianceFunction as_radiance(dealii::Function<dim> &function, unsigned int component = 0);

} // namespace turbid
