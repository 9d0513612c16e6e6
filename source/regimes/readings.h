#pragma once

#include "sampling/output_times.h"
#include "sampling/sampled_solution.h"

namespace turbid {

/// The numbers of one source that have an error.
using Readings = std::vector<Complex>;

/// Tells which reading is which. For each output time there are the probes, the detectors, what
/// each region absorbs, and what is injected. Some more follow the last time.
class ReadingList {
public:
  /// Those that follow.
  struct Extras {
    bool times_of_flight = false; ///< by detector: the mean and the variance
    bool path_lengths = false;    ///< by detector and region
    bool field = false;           ///< by snapshot: the fluence at some cells' centers
  };

  /// The problem must outlive this.
  ReadingList(const Problem &problem, const Extras &extras);
  explicit ReadingList(const Problem &problem) : ReadingList(problem, {}) {}

  std::size_t first_detector() const { return problem_.probes.size(); }
  std::size_t first_region() const { return first_detector() + problem_.detectors.size(); }
  std::size_t per_time() const { return first_region() + problem_.medium.n_materials() + 1; }
  std::size_t first_time_of_flight() const { return per_time() * times.size(); }
  std::size_t first_path_of(std::size_t detector) const;
  std::size_t first_of_field() const { return first_path_of(problem_.detectors.size()); }
  std::size_t size() const { return first_of_field() + places_.size() * n_snapshots_; }

  bool is_path(std::size_t i) const { return i >= first_path_of(0) && i < first_of_field(); }
  /// Its held scale over its size.
  double slack(std::size_t i) const { return is_path(i) ? 2 : 1; }
  bool is_region(std::size_t i) const {
    return i < first_time_of_flight() && i % per_time() >= first_region();
  }

  /// Such as "detector far", without the time.
  std::string name(std::size_t reading) const;

  /// That of an output time.
  std::optional<std::size_t> row_at(double time) const;

  /// Sets those of one row, and of its snapshot. Collective.
  void read(std::size_t row, const SampledSolution &light, Readings &readings) const;
  void put(const TimesOfFlight &times_of_flight, Readings &readings) const;

  /// What the error of each is measured against: its size, unless it is darkness beside the source
  /// or, in a pulse, beside the light that is near in time or still to come.
  std::vector<double> scales(const Readings &readings) const;

  /// The same, with some slack at the foot of a pulse, where linear elements ring.
  std::vector<double> slack_scales(const Readings &readings) const;

  /// Those, as far as an accuracy is asked of each; infinite for the others.
  std::vector<double> held_scales(const Source &source, const Readings &readings) const;

  const std::vector<OutputTime> times;
  const Extras extras;

private:
  const Problem &problem_;
  std::vector<Point> places_;
  std::size_t n_snapshots_;
};

} // namespace turbid
