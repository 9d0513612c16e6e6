#pragma once

#include <turbid/inverse/measurements.h>
#include <turbid/problem/model.h>

#include <limits>

namespace turbid {

struct Unknown {
  std::string name;
  double start = 0;
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
  double usual_size = 1; ///< needed only for a start of 0
};

struct Fit {
  std::vector<double> values;
  /// With the error of the cells, and any scatter beyond the noise. Infinite if the data do not
  /// determine an unknown.
  std::vector<double> standard_errors;
  std::vector<std::vector<double>> correlations;
  Agreement agreement;
};

/// The experiment at some values of the unknowns.
using BandsAt = std::function<Bands(const std::vector<double> &values)>;

/// Finds the values that explain the data best. The monitor is warned if the model does not fit, or
/// if the data cannot tell unknowns apart. Collective.
Fit fit(const Model &model, const BandsAt &bands_at, const std::vector<Unknown> &unknowns,
        const Measurements &data, MPI_Comm communicator, Monitor &monitor);

} // namespace turbid
