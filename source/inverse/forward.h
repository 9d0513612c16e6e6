#pragma once

#include "engine/receiver.h"
#include "inverse/context.h"
#include "inverse/steady_problem.h"

#include <map>

namespace turbid::inverse {

/// A model at one resolution, which keeps what it can from one solve to the next. All functions
/// are collective.
class Forward {
public:
  /// Gets the cells of all ranks.
  using TakeSlopes = std::function<void(std::size_t channel, Complex reading,
                                        const std::vector<CellDerivatives> &)>;

  /// The model, the observations and the context must outlive this.
  Forward(const Model &model, const Observations &observations, const Context &context,
          Resolution resolution);

  /// @param values Of the unknowns that gave the bands.
  Responses read(const Bands &bands, const Numbers &values);

  /// The readings of one band at one rate, by channel. They are 0 for the other bands.
  /// @param take If set, it gets the derivatives of each channel.
  std::vector<Complex> solve(const Bands &bands, std::size_t band, std::size_t rate,
                             const TakeSlopes &take = {});

  /// Of read(), as in a Cost; and the number of cells. Both are 0 for a plugin's model.
  double work(const Bands &bands) const;
  double n_cells(const Problem &problem) const;

  Resolution resolution;

  /// Whether the model's warnings reach the monitor.
  bool may_warn = true;

private:
  class Collector;

  std::shared_ptr<const Method> method_;
  const Observations *observations_;
  const Context *context_;
  std::shared_ptr<Body::Store> cut_cells_;
  bool is_assessed_ = false;
  std::map<Numbers, Numbers> known_;
  /// By band, rate and source.
  std::map<std::array<std::size_t, 3>, engine::Guess> guesses_;
  double free_memory_ = 0;
};

} // namespace turbid::inverse
