#include "inverse/least_squares.h"
#include "inverse/resolutions.h"
#include "inverse/uncertainty.h"

#include <turbid/base/errors.h>
#include <turbid/diffusion/diffusion.h>

#include <fmt/core.h>

namespace turbid {
namespace inverse {
namespace {

/// Within this distance, a Jacobian serves for another point.
constexpr double linear_reach = 0.1;

/// Full solves of less than so many seconds need no surrogate.
constexpr double quick_work = 0.3;

/// A surrogate on few cells leads the descent, and gives the derivatives. Solves at the full
/// resolution only correct its readings, with the update of Broyden (1965), until that no longer
/// moves the answer.
class Fitter {
public:
  Fitter(const Model &model, const BandsAt &bands_at, const std::vector<Unknown> &unknowns,
         const Measurements &data, const Context &context)
      : model_(model), bands_at_(bands_at), context_(context), calibration_(data.calibration),
        coordinates_(unknowns), x_(coordinates_.start) {
    constexpr std::size_t rows_per_unknown = 10;
    const Bands bands = bands_here();
    observations_ =
        observe(bands, data, choose_rates(bands, data, rows_per_unknown * unknowns.size()));
    observations_.require_channels();
    const Weighting weighting(observations_, calibration_, 1);
    if (weighting.n_free() <= 0)
      throw InputError("Inverse/Calibration", "Its unknown factors explain any such data, and "
                                              "leave nothing to fit. Calibrate, or add channels.");
    if (calibration_ == Calibration::by_optode && observations_.rates.has_lag(0))
      context.monitor.note(
          weighting.has_lag_offsets()
              ? "Each optode has an unknown factor and an unknown lag."
              : "Each optode has an unknown factor. There are too few channels to find lags too.");
  }

  Fit run() {
    begin();
    constexpr int most_rounds = 10;
    for (int round = 1; !correct(); ++round)
      if (round == most_rounds) {
        context_.monitor.warn("The fit has not settled. Start from its values, or fit less.");
        break;
      }
    return conclude();
  }

private:
  Bands bands_here() const { return bands_at_(coordinates_.values(x_)); }

  void report(const std::string &stage, const Vector &x, const Vector &log_ratios) const {
    std::string text;
    const Numbers values = coordinates_.values(x);
    for (std::size_t i = 0; i < values.size(); ++i)
      text += fmt::format("{} {:.5g}, ", coordinates_.unknowns[i].name, values[i]);
    const Weighting plain(observations_, calibration_, 1);
    context_.monitor.note(
        fmt::format("{}: {}{:.3g} % off", stage, text,
                    100 * plain(log_ratios).l2_norm() / std::sqrt(plain.n_free())));
  }

  /// The surrogate's rows, with what the full resolution is known to add.
  Vector corrected(const Vector &x) {
    Vector rows = surrogate_->at(x);
    if (rows.size() > 0 && anchor_.size() > 0) {
      Vector step = x;
      rows += offset_;
      rows += times(broyden_correction_, step -= anchor_);
    }
    return rows;
  }

  Matrix corrected_jacobian(const Vector &x) {
    Matrix jacobian = surrogate_->jacobian(x, linear_reach);
    if (anchor_.size() > 0)
      jacobian.add(1, broyden_correction_);
    return jacobian;
  }

  /// Broyden's update tells how the offset changes with the unknowns.
  void anchor_at(const Vector &x) {
    Vector offset = full_->require(x);
    offset -= surrogate_->at(x);
    if (anchor_.size() == 0 || surrogate_ == &*full_) {
      broyden_correction_.reinit(offset.size(), x.size());
    } else if (Vector step = x; (step -= anchor_).linfty_norm() > linear_reach / 10) {
      Vector surprise = full_->require(x);
      surprise -= corrected(x);
      for (std::size_t i = 0; i < offset.size(); ++i)
        for (std::size_t j = 0; j < x.size(); ++j)
          broyden_correction_(i, j) += surprise[i] * step[j] / step.norm_sqr();
    }
    anchor_ = x;
    offset_ = offset;
  }

  void descend(const Weighting &weighting) {
    const LeastSquares problem{[&](const Vector &x) {
                                 return corrected(x).size() == 0 ? Vector()
                                                                 : weighting(corrected(x));
                               },
                               [&](const Vector &x) {
                                 report("Step", x, corrected(x));
                                 return map_columns(corrected_jacobian(x), std::cref(weighting));
                               },
                               coordinates_.low, coordinates_.high};
    x_ = problem.minimize(x_, linear_reach / 2);
  }

  Residual residual_of(Forward forward) const {
    return {std::move(forward), bands_at_, coordinates_, observations_};
  }

  /// Returns whether it has light in all channels.
  bool descend_on(Forward rough) {
    Residual residual = residual_of(std::move(rough));
    if (residual.at(x_).size() == 0)
      return false;
    surrogate_ = &rough_.emplace(std::move(residual));
    // Far from the answer, the model's error outweighs the noise.
    descend({observations_, calibration_, 0.03});
    return true;
  }

  /// On few cells, quadratic elements of diffusion often give a large body's transport better than
  /// transport does. That is so if they come nearer to the next finer cells.
  const Model &best_for_surrogates() {
    const Bands bands = bands_here();
    std::vector<Forward> own = surrogates(model_, bands, observations_, context_);
    if (own.size() < 2 || own[0].resolution.angle() == 0)
      return model_;
    std::vector<Forward> diffuse = surrogates(*diffusion_, bands, observations_, context_);
    const Vector finer = residual_of(std::move(own[1])).at(x_);
    const auto error_of = [&](Forward forward) {
      Vector rows = residual_of(std::move(forward)).at(x_);
      return rows.size() == 0 || finer.size() == 0
                 ? std::numeric_limits<double>::infinity()
                 : Weighting(observations_, calibration_, 1)(rows -= finer).l2_norm();
    };
    if (diffuse.empty() || !(error_of(std::move(diffuse[0])) < error_of(std::move(own[0]))))
      return model_;
    context_.monitor.note("Diffusion is the surrogate, and the model itself corrects it.");
    return *diffusion_;
  }

  /// The finest that costs little beside the full resolution; or else the quickest, if any.
  std::optional<Forward> affordable(const Model &model, const Bands &bands,
                                    double full_work) const {
    std::vector<Forward> lows = surrogates(model, bands, observations_, context_);
    while (lows.size() > 1 && lows.back().work(bands) >= full_work / 5)
      lows.pop_back();
    return lows.empty() ? std::nullopt : std::optional(std::move(lows.back()));
  }

  void begin() {
    const Model &cheap = best_for_surrogates();
    for (Forward &rough : surrogates(cheap, bands_here(), observations_, context_))
      if (descend_on(std::move(rough)))
        break;
    const Bands bands = bands_here();
    full_.emplace(residual_of(full_resolution(model_, bands, observations_, context_,
                                              calibration_ == Calibration::by_channel, true)));
    const double work = full_->forward.work(bands);
    // A better surrogate is worth its cost if it saves one of the full solves.
    if (rough_ && work >= quick_work)
      if (std::optional<Forward> best = affordable(cheap, bands, work);
          best && best->work(bands) > 1.5 * rough_->forward.work(bands))
        descend_on(std::move(*best));
    if (&cheap != &model_)
      coarse_.emplace(residual_of(affordable(model_, bands, work).value()));
    constexpr double misleading = 0.7;
    if (!rough_ || work < quick_work ||
        largest_difference(rough_->at(x_), full_->require(x_)) > misleading)
      surrogate_ = &*full_;
  }

  /// Returns whether the answer has settled.
  bool correct() {
    const Vector from = x_;
    const Vector rows = full_->require(from);
    if (surrogate_->at(from).size() == 0)
      surrogate_ = &*full_;
    report("Full resolution", from, rows);
    anchor_at(from);
    jacobian_ = corrected_jacobian(from);
    find_model_errors();
    rest_ = rows;
    for (int pass = 0; pass < 3; ++pass) {
      excess_.emplace(observations_, calibration_, rest_, x_.size());
      x_ = linear_minimum(from, rows);
      Vector step = x_;
      rest_ = rows;
      rest_ += times(jacobian_, step -= from);
    }
    excess_.emplace(observations_, calibration_, rest_, x_.size());
    if (largest_difference(x_, from) > 3 * linear_reach) {
      x_ = from;
      descend(*excess_->weighting);
      return largest_difference(x_, from) < 1e-3;
    }

    // The Jacobian is good to a fifth or so, and the step as well.
    const Uncertainty uncertainty(jacobian_, *excess_, model_errors_);
    for (std::size_t i = 0; i < x_.size(); ++i)
      if (std::abs(x_[i] - from[i]) > std::clamp(uncertainty.errors[i], 5e-4, linear_reach))
        return false;
    return true;
  }

  /// A little damping keeps it from wandering where the data say nothing.
  Vector linear_minimum(const Vector &from, const Vector &rows) const {
    const Weighting &weighting = *excess_->weighting;
    const Matrix weighted = map_columns(jacobian_, std::cref(weighting));
    const Matrix gram = gram_of(weighted);
    Matrix slopes(weighted.m() + from.size(), from.size());
    slopes.fill(weighted);
    for (std::size_t i = 0; i < from.size(); ++i)
      slopes(weighted.m() + i, i) =
          least_singular_value * std::sqrt(gram(i, i) + 1e-4 * gram.trace());
    Vector first = weighting(rows);
    first.grow_or_shrink(slopes.m());
    const LeastSquares problem{[&](Vector x) { return times(slopes, x -= from) += first; },
                               [&](const Vector &) { return slopes; }, coordinates_.low,
                               coordinates_.high};
    return problem.minimize(from, 1e-7);
  }

  /// By Richardson's rule for a scheme of second order.
  void find_model_errors() {
    std::optional<Residual> &coarse = coarse_ ? coarse_ : rough_;
    if (!coarse || coarse->at(x_).size() == 0)
      return;
    const Problem problem = bands_here().front();
    const double gain = std::pow(full_->forward.n_cells(problem) / coarse->forward.n_cells(problem),
                                 2. / problem.grid.dimension());
    model_errors_ = full_->require(x_);
    model_errors_ -= coarse->at(x_);
    model_errors_ /= std::max(gain - 1, 1.);
  }

  Fit conclude() {
    const Uncertainty uncertainty(jacobian_, *excess_, model_errors_);
    uncertainty.warn(coordinates_, x_, context_.monitor);
    judge_fit(observations_, calibration_, *excess_, model_errors_, context_.monitor);
    Fit fit{coordinates_.values(x_), uncertainty.errors, uncertainty.correlations,
            excess_->weighting->agreement(rest_)};
    for (std::size_t i = 0; i < x_.size(); ++i)
      fit.standard_errors[i] *= coordinates_.slope(x_, i);
    const int freedom = fit.agreement.degrees_of_freedom = excess_->degrees_of_freedom;
    if (excess_->chi_square && freedom > 0)
      fit.agreement.reduced_chi_square = *excess_->chi_square / freedom;
    return fit;
  }

  const Model &model_;
  const BandsAt &bands_at_;
  const Context &context_;
  Calibration calibration_;
  Coordinates coordinates_;
  Observations observations_;
  const std::shared_ptr<const Model> diffusion_ = diffusion_model({2, 1e-9, 5000});
  std::optional<Residual> rough_;  ///< on few cells
  std::optional<Residual> coarse_; ///< the model itself on few cells, if that is diffusion
  std::optional<Residual> full_;
  Residual *surrogate_ = nullptr;

  Vector anchor_;             ///< where the full resolution was last solved
  Vector offset_;             ///< of its rows from the surrogate's
  Matrix broyden_correction_; ///< the derivative of that offset

  Vector x_;
  Vector rest_; ///< the rows there
  Matrix jacobian_;
  Vector model_errors_;
  std::optional<ExcessVariance> excess_;
};

} // namespace

Fit fit(const Model &model, const BandsAt &bands_at, const std::vector<Unknown> &unknowns,
        const Measurements &data, const Context &context) {
  return Fitter(model, bands_at, unknowns, data, context).run();
}

} // namespace inverse

Fit fit(const Model &model, const BandsAt &bands_at, const std::vector<Unknown> &unknowns,
        const Measurements &data, MPI_Comm communicator, Monitor &monitor) {
  return inverse::fit(model, bands_at, unknowns, data, {Ranks(communicator), monitor});
}

} // namespace turbid
