#include "inverse/forward.h"

#include "base/machine.h"
#include "engine/engine.h"
#include "engine/plugin_method.h"

#include <turbid/base/errors.h>

namespace turbid::inverse {

/// Takes the channels' readings from the engine, and makes one progress of all their solves.
class Forward::Collector : public engine::Receiver {
public:
  Collector(Forward &forward, const SteadyProblem &steady, std::size_t band, std::size_t rate,
            const TakeSlopes &take)
      : readings(forward.observations_->channels.size()), relay(&forward.context_->monitor),
        forward_(forward), steady_(steady), band_(band), rate_(rate), take_(take) {
    relay.passes_notes = false;
    relay.on_progress = [this](double fraction) {
      done_ = std::max(done_, (double(source_) + fraction) / double(steady_.pairs.size()));
      relay.listener->progress(done_);
    };
  }

  void begin(std::size_t source) override {
    source_ = source;
    relay.progress(0);
  }

  void take(Sample sample, std::optional<CellLight> /*fields*/,
            std::vector<PostprocessorValue> /*none*/) override {
    for (const auto &[channel, detector] : steady_.pairs[source_]) {
      readings[channel] = complex_value(sample.detectors[detector]);
      if (take_ && sample.floor(&Floors::detectors, detector))
        take_(channel, 0, {});
    }
  }

  void take_sensitivity(std::size_t detector, const std::vector<CellDerivatives> &cells) override {
    const std::vector<CellDerivatives> all = forward_.context_->ranks.concatenate(cells);
    for (const SteadyProblem::Pair &pair : steady_.pairs[source_])
      if (pair.detector == detector)
        take_(pair.channel, readings[pair.channel], all);
  }

  void finish(Record ending) override {
    if (take_ && ending.path_lengths.empty())
      throw InputError("Models", "An image needs sensitivities, and this model or scheme gives "
                                 "none. The linear discontinuous scheme and diffusion do.");
  }

  /// A fit solves the same sources again and again, and an image once.
  engine::Guess *guess_for(std::size_t source) override {
    constexpr double share_of_memory = 0.125;
    double bytes = 0;
    for (const auto &[key, guess] : forward_.guesses_)
      bytes +=
          double(sizeof(double) * (guess.unknowns.own.size() + guess.unknowns.exciting.size()));
    const std::array key{band_, rate_, source};
    const Ranks &ranks = forward_.context_->ranks;
    const bool has_room = bytes < share_of_memory * forward_.free_memory_ / ranks.size();
    return !take_ && (has_room || forward_.guesses_.count(key) > 0) ? &forward_.guesses_[key]
                                                                    : nullptr;
  }

  std::vector<Complex> readings;
  Relay relay;

private:
  Forward &forward_;
  const SteadyProblem &steady_;
  std::size_t band_;
  std::size_t rate_;
  const TakeSlopes &take_;
  std::size_t source_ = 0;
  double done_ = 0;
};

Forward::Forward(const Model &model, const Observations &observations, const Context &context,
                 Resolution resolution)
    : resolution(std::move(resolution)), method_(engine::method_of(model)),
      observations_(&observations), context_(&context) {}

double Forward::n_cells(const Problem &problem) const {
  return method_->is_general() ? double(grid_of(problem, resolution).n_cells()) : 0;
}

double Forward::work(const Bands &bands) const {
  double work = 0;
  for (const std::size_t band : observed_bands(*observations_))
    for (const Complex rate : observations_->rates) {
      const Problem problem = SteadyProblem(bands, band, rate, *observations_).problem;
      work += double(problem.sources.size()) * cost_of(*method_, problem, resolution).work;
    }
  return work;
}

Responses Forward::read(const Bands &bands, const Numbers &values) {
  const std::size_t n_channels = observations_->channels.size();
  Responses responses(n_channels, std::vector<Complex>(observations_->rates.size()));
  for (const std::size_t band : observed_bands(*observations_))
    for (std::size_t rate = 0; rate < observations_->rates.size(); ++rate) {
      Numbers key{double(band), double(rate), n_cells(bands[band])};
      for (std::size_t unknown = 0; unknown < values.size(); ++unknown)
        if (context_->affects(unknown, band))
          key.push_back(values[unknown]);
      Numbers &parts = known_[key];
      if (parts.empty())
        parts = context_->recall(key, [&] {
          Numbers found;
          for (const Complex reading : solve(bands, band, rate))
            found.insert(found.end(), {reading.real(), reading.imag()});
          return found;
        });
      for (std::size_t i = 0; i < n_channels; ++i)
        responses[i][rate] += Complex(parts.at(2 * i), parts.at(2 * i + 1));
    }
  return responses;
}

std::vector<Complex> Forward::solve(const Bands &bands, std::size_t band, std::size_t rate,
                                    const TakeSlopes &take) {
  const SteadyProblem steady(bands, band, observations_->rates[rate], *observations_);
  if (!cut_cells_)
    free_memory_ = memory_at_hand(context_->ranks);
  if (!cut_cells_ || !context_->keeps_shapes) {
    cut_cells_ = std::make_shared<Body::Store>();
    guesses_.clear();
  }
  planner::Request request;
  request.rate = observations_->rates[rate];
  request.wants_sensitivities = bool(take);
  request.wants_fields = false;
  request.fixed = resolution;
  request.free_memory = free_memory_;

  Collector collector(*this, steady, band, rate, take);
  collector.relay.passes_warnings = may_warn;
  engine::Engine engine(
      std::make_shared<const planner::Plan>(method_, steady.problem, request, context_->ranks),
      collector.relay, cut_cells_);
  // Later assessments would repeat the first, with other digits.
  if (may_warn && !std::exchange(is_assessed_, true))
    for (const std::string &warning : engine.assess(false).warnings)
      context_->monitor.warn(warning);
  std::vector<const Source *> sources;
  for (const Source &source : steady.problem.sources)
    sources.push_back(&source);
  engine.run(sources, {bool(take)}, collector);
  return std::move(collector.readings);
}

} // namespace turbid::inverse
