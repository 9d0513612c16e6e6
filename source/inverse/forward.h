#pragma once

#include "accuracy/refinable_model.h"
#include "inverse/context.h"
#include "inverse/steady_problem.h"

namespace turbid::inverse {

/// Of a reading, by the coefficients of a cell of the problem's grid.
struct CellSlopes {
  std::size_t index;
  Complex absorption;
  Complex scattering;
  Complex yield;
};

/// A model at one resolution, which keeps what it can from one solve to the next. All functions
/// are collective.
class Forward {
public:
  /// Gets the cells of all ranks.
  using TakeSlopes =
      std::function<void(std::size_t channel, Complex reading, const std::vector<CellSlopes> &)>;

  /// The model, the observations and the context must outlive this.
  Forward(const Model &model, const Observations &observations, const Context &context);

  /// A built-in model on lines of its own.
  Forward(const accuracy::RefinableModel &model, GridLines lines, const Observations &observations,
          const Context &context);

  /// @param values Of the unknowns that gave the bands.
  Responses read(const Bands &bands, const Numbers &values);

  /// The readings of one band at one rate, by channel. They are 0 for the other bands.
  /// @param take If set, it gets the derivatives of each channel.
  std::vector<Complex> solve(const Bands &bands, std::size_t band, std::size_t rate,
                             const TakeSlopes &take = {});

  /// Rough seconds for read(), and the number of cells; 0 for a model that is not built in.
  double work(const Bands &bands) const;
  double n_cells(const Problem &problem) const;

  /// Whether the model's warnings reach the monitor.
  bool may_warn = true;

private:
  class Listener;

  void solve_on_windows(const SteadyProblem &steady, double floor, const TakeSlopes &take,
                        Listener &listener, std::vector<Complex> &readings) const;
  void solve_whole(const SteadyProblem &steady, const TakeSlopes &take, Listener &listener,
                   std::vector<Complex> &readings) const;
  void solve_again(const SteadyProblem &steady, std::size_t slot, Listener &listener,
                   std::vector<Complex> &readings);
  RectilinearGrid grid_for(const Problem &problem) const;

  const Model *model_;
  std::shared_ptr<const accuracy::RefinableModel> built_in_;
  GridLines lines_;
  const Observations *observations_;
  const Context *context_;
  std::shared_ptr<const Problem> first_problem_;
  std::shared_ptr<const Body> first_body_; ///< with its cut cells
  bool is_assessed_ = false;
  std::map<Numbers, Numbers> known_;
  std::map<std::pair<std::size_t, std::size_t>, std::optional<Numbers>> guesses_;
  double room_for_guesses_ = 0; ///< in bytes
};

} // namespace turbid::inverse
