#include "regimes/reduced_model.h"

#include <utility>

namespace turbid {
namespace {

/// Steps of the factors are so cheap that their error can be left out of account.
constexpr StepBudget fine_steps{20, 1, 6};

/// The shift times the last time. A lower one needs fewer vectors for that time, but more for
/// earlier ones, and magnifies the errors of the solves.
constexpr double shift_times_horizon = 30;

/// A basis must follow the times from this share of its last on.
constexpr double least_range = 0.15;

/// Earlier times get a few more vectors if they are within this factor of settling too.
constexpr double nearly_settled = 30;
constexpr int most_extra_checks = 3;

/// A lower tolerance than this would ask more of a basis than its states in single precision give.
constexpr double least_tolerance = 1e-5;

/// A dye's light has the source's course in time, but none of its rays.
Source as_it_shines(const ResolvedModel &model, Source source) {
  if (model.dye() != nullptr)
    source.light = FieldLight();
  return source;
}

} // namespace

ReducedModel::ReducedModel(const ResolvedModel &model, const Source &source,
                           const ReducedModel *later)
    : ReducedStepper(model.sampled(), as_it_shines(model, source),
                     model.own().superposition()->ray_basis(), fine_steps, model.monitor),
      model_(model), own_source_(as_it_shines(model, source)),
      rays_(model.dye() == nullptr
                ? deposits()
                : trace_in_time(model.lit().sampled(), source,
                                model.lit().superposition()->ray_basis(), pulse(), model.monitor)),
      list_(model.sampled().problem),
      cone_(model.lit().sampled(), source, model.resolution.angle() > 0),
      end_row_(later != nullptr ? later->first_row_ : list_.times.size()),
      basis_(model, source, rays_, shift_times_horizon / list_.times[end_row_ - 1].time),
      readings_(later != nullptr ? later->readings_ : Readings(list_.size())),
      last_changes_(end_row_, std::numeric_limits<double>::infinity()) {}

double ReducedModel::flight_time() const {
  return std::max(ReducedStepper::flight_time(), rays_->flight_time(0.99));
}

/// A time has settled if the last two vectors changed its readings by less than is allowed, and the
/// two before by little more.
bool ReducedModel::improve() {
  basis_.add_vector();
  const std::size_t n_vectors = basis_.relations.kept.size();
  if (n_vectors < 4 || n_vectors % 2 != 0)
    return false;
  const Readings earlier = readings_;
  read_all();
  if (n_vectors == 4)
    return false;

  const std::vector<double> now = changes(earlier);
  const std::vector<double> before = std::exchange(last_changes_, now);
  first_row_ = end_row_;
  while (first_row_ > 1 && now[first_row_ - 1] <= 1 && before[first_row_ - 1] <= 4)
    --first_row_;
  if (first_row_ == end_row_ ||
      list_.times[first_row_ - 1].time > least_range * list_.times[end_row_ - 1].time)
    return false;
  if (first_row_ > 1 && *std::max_element(now.begin(), now.end()) < nearly_settled &&
      ++n_extra_checks_ <= most_extra_checks)
    return false;
  basis_.release_memory();
  return true;
}

void ReducedModel::advance_to(double time) {
  while (is_before(this->time(), {time}, model_.sampled().problem))
    step(time);
}

/// The stepper is then back at time 0.
void ReducedModel::read_all() {
  start_on(basis_.relations);
  peak_ = 0;
  for (std::size_t row = 0; row < end_row_; ++row) {
    const double time = list_.times[row].time;
    advance_to(time);
    const std::vector<double> shares = factors(time);
    std::vector<double> sums(basis_.readings.front().size());
    for (std::size_t j = 0; j < shares.size(); ++j)
      for (std::size_t i = 0; i < sums.size(); ++i)
        sums[i] += shares[j] * basis_.readings[j][i];
    peak_ = std::max(peak_, sums.back());
    const std::vector<double> by_region = absorbed(time);
    std::copy(by_region.begin(), by_region.end(),
              std::copy(sums.begin(), sums.end() - 1, &readings_[row * list_.per_time()]));
  }
  start_on(basis_.relations);
}

/// For each time, the largest over what is allowed.
std::vector<double> ReducedModel::changes(const Readings &earlier) const {
  const Resolution &resolution = model_.resolution;
  const double tolerance = std::max(resolution.tolerance, least_tolerance);
  const double share = std::sqrt(tolerance) / 2;
  const std::vector<double> scales = list_.slack_scales(readings_);
  std::vector<double> largest(end_row_);
  for (std::size_t i = 0; i < end_row_ * list_.per_time(); ++i) {
    if (cone_.is_dark(i % list_.per_time(), list_.times[i / list_.per_time()].time))
      continue;
    const double change =
        std::abs(readings_[i] - earlier[i]) / (share * scales[i] + tolerance * tolerance * peak_);
    double &of_row = largest[i / list_.per_time()];
    of_row =
        std::isfinite(change) ? std::max(of_row, change) : std::numeric_limits<double>::infinity();
  }
  for (double &change : largest)
    change = model_.sampled().ranks.max(change);
  return largest;
}

const SampledSolution &ReducedModel::light_at(double time) {
  advance_to(time);
  return solution(time);
}

const SampledSolution &ReducedModel::interpolate(double time, const UnscatteredLight &rays,
                                                 Balance balance) {
  light_.reset();
  light_ = model_.own().superposition()->light_of(basis_.sum(factors(time)).data(), own_source_,
                                                  rays, std::move(balance));
  return *light_;
}

} // namespace turbid
