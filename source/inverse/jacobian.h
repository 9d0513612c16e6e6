#pragma once

#include "inverse/changes.h"
#include "inverse/forward.h"
#include "inverse/weighting.h"

namespace turbid::inverse {

/// The derivatives of the rows by an image, whose values run by voxel and then by quantity.
class Jacobian {
public:
  /// Solves for the readings and their derivatives. Collective.
  /// @param round Tells these bands from others, in a checkpoint.
  Jacobian(Forward &forward, const Bands &bands, const Changes &changes, const Images &images,
           const ImageSettings &settings, int round, const Context &context);

  /// Turns the derivatives of the readings into those of the whitened rows.
  void weigh(const Changes &changes, const Weighting &weighting);

  std::size_t n_rows() const { return rows_.size(); }
  std::size_t n_columns() const { return n_columns_; }

  Vector times(const Vector &image) const;
  Vector transpose_times(const Vector &rows) const;
  Vector squared_column_lengths() const;

  /// J diag(variances) J'.
  Matrix gram(const Vector &variances) const;

  Responses readings;

private:
  struct Entry {
    std::uint32_t column;
    float value;
  };
  using Row = std::vector<Entry>;

  std::vector<Row> rows_;
  std::vector<Numbers> scales_; ///< of the entries before weigh(), by channel and rate
  std::size_t n_columns_;
};

} // namespace turbid::inverse
