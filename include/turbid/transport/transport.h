#pragma once

#include <turbid/problem/model.h>

#include <memory>
#include <optional>

namespace turbid {

/// What is left unset gets a value that suits the scheme and the problem.
struct TransportSettings {
  enum class Scheme { linear_discontinuous, upwind };
  enum class Quadrature { gauss, trapezoidal };
  enum class Iteration { krylov, time_marching };
  enum class Precision { double_precision, single_precision };

  Scheme scheme = Scheme::linear_discontinuous;
  Quadrature quadrature = Quadrature::gauss;
  std::optional<int> azimuthal_divisions; ///< of the full circle
  std::optional<int> polar_divisions;     ///< of 0 to pi, in 3D

  Iteration iteration = Iteration::krylov;
  std::optional<double> tolerance;
  std::optional<int> max_iterations;

  /// Upwind: correct the discrete phase function so that it keeps power and the mean cosine.
  bool normalize_scattering = true;
  /// Upwind time marching: also record the distance from the steady state.
  bool record_error = false;

  /// Linear discontinuous: the highest angular moment of the phase function that is kept.
  std::optional<int> scattering_degree;
  /// Linear discontinuous.
  OwnResolution resolution = {};

  /// Of the radiance. Single is for the upwind scheme on transient problems; all else refuses it.
  Precision precision = Precision::double_precision;

  /// Linear discontinuous, in 3D up to degree 3: the moments beyond the current are constant within
  /// each cell. If unset, they are unless the degree is given.
  std::optional<bool> lean_moments;
};

/// The radiative transport equation, by discrete ordinates.
std::shared_ptr<const Model> transport_model(const TransportSettings &settings = {});

} // namespace turbid
