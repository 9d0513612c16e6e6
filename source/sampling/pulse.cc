#include "sampling/pulse.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

/// Where the search for a pulse begins: all over the run, ever more densely towards time 0, and at
/// and around each landmark.
std::vector<double> first_cuts(const Source &source, double end, int n_pieces) {
  std::vector<double> cuts{0};
  while (cuts.back() < end)
    cuts.push_back(cuts.back() + std::clamp(cuts.back() / 256, end * 1e-14, end / n_pieces));
  cuts.back() = end;
  for (const double landmark : source.landmarks)
    for (const double time : {landmark * (1 - 1e-12), landmark, landmark * (1 + 1e-12)})
      if (time > 0 && time < end)
        cuts.push_back(time);
  std::sort(cuts.begin(), cuts.end());
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  return cuts;
}

} // namespace

/// Halves each piece until Simpson's rule gives the same for the halves as for the whole.
class Pulse::Tabulator {
public:
  Tabulator(Pulse &pulse, int n_pieces) : pulse_(pulse) {
    const std::vector<double> cuts = first_cuts(pulse.source_, pulse.end_, n_pieces);
    for (std::size_t i = 1; i < cuts.size(); ++i)
      cover(cuts[i - 1], cuts[i],
            {sample(cuts[i - 1]), sample((cuts[i - 1] + cuts[i]) / 2), sample(cuts[i])});
    pulse.pieces_.push_back({pulse.end_, double(energy_), {}});

    if (peak_ == 0)
      refuse(fmt::format("It is 0 wherever it was sampled from 0 to the end, {:g} ps. If the pulse "
                         "comes later, raise Time/End; if it is very short, write `flash`.",
                         pulse.end_));
    if (!(worst_jump_ <= 1e-6 * gross_energy_))
      refuse(fmt::format("Near t = {:g} it changes faster than time can be told apart. Make it "
                         "finite and wider there, or write `flash`.",
                         time_of_worst_jump_));
    pulse.duration_ = gross_energy_ / peak_;
  }

private:
  static constexpr std::size_t max_pieces = 1 << 22;

  /// Formulas such as exp(-1/t)/t have a limit at 0, but no value.
  double sample(double time) const { return pulse_.power(std::max(time, 1e-30 * pulse_.end_)); }

  void cover(double start, double stop, const std::array<double, 3> &ends_and_middle) {
    const double width = stop - start;
    const double middle = start + width / 2;
    const auto [first, central, last] = ends_and_middle;
    const std::array<double, 5> p{first, sample(start + width / 4), central,
                                  sample(stop - width / 4), last};
    const auto [lowest, highest] = std::minmax_element(p.begin(), p.end());
    const double size = std::max(-*lowest, *highest);
    const double gap = width / 12 * std::abs(p[0] - 4 * p[1] + 6 * p[2] - 4 * p[3] + p[4]);

    // A steep flank may be all that shows of a pulse, so it is followed however faint it is.
    // Elsewhere, what is lost in the rounding of the whole energy is of no account.
    const bool is_steep = *highest - *lowest > size / 2;
    const bool is_smooth =
        gap <= 1e-10 * width * size || size < 1e-290 || (!is_steep && gap <= 1e-16 * gross_energy_);
    if (!is_smooth && width > 1e-15 * std::max(stop, 1e-15 * pulse_.end_)) {
      cover(start, middle, {p[0], p[1], p[2]});
      cover(middle, stop, {p[2], p[3], p[4]});
      return;
    }
    if (!is_smooth && gap > worst_jump_) {
      worst_jump_ = gap;
      time_of_worst_jump_ = middle;
    }
    if (pulse_.pieces_.size() == max_pieces)
      refuse(fmt::format("Near t = {:g} it has changed too often to be followed. Give a smoother "
                         "formula, or an earlier Time/End.",
                         middle));
    // One piece serves for all of a pause, which keeps the search for a time short.
    if (size > 0 || pulse_.pieces_.empty() || pulse_.pieces_.back().powers != ends_and_middle)
      pulse_.pieces_.push_back({start, double(energy_), ends_and_middle});
    const double energy = width / 6 * (first + 4 * central + last);
    energy_ += energy;
    gross_energy_ += std::abs(energy);
    peak_ = std::max(peak_, size);
  }

  [[noreturn]] void refuse(const std::string &message) const {
    throw InputError("Source " + pulse_.source_.name + "/Time profile", message);
  }

  Pulse &pulse_;
  long double energy_ = 0;
  double gross_energy_ = 0;
  double peak_ = 0;
  double worst_jump_ = 0; ///< the energy in doubt in a piece that is too narrow to halve
  double time_of_worst_jump_ = 0;
};

Amplitude steady_amplitude(const Source &source, Complex rate) {
  return [power = source.power, rate](double delay) { return power * std::exp(-rate * delay); };
}

Pulse::Pulse(const Source &source, double end, int n_pieces)
    : source_(source), end_(end), duration_(source.is_flash ? 0 : end) {
  if (source.time_profile && !source.is_flash && source.power > 0 && end > 0)
    const Tabulator tabulator(*this, n_pieces);
}

double Pulse::power(double time) const {
  return time > 0 && !source_.is_flash ? source_.power_at(time) : 0;
}

double Pulse::energy(double time) const {
  if (time <= 0)
    return 0;
  // A flash is given a width that no cell can show, so that rounding cannot count it twice.
  if (source_.is_flash)
    return source_.power * std::min(1., time / (1e-9 * end_));
  if (pieces_.empty())
    return source_.power * std::min(time, end_);
  if (time >= end_)
    return pieces_.back().energy_before;
  const auto next = std::partition_point(pieces_.begin(), pieces_.end(),
                                         [time](const Piece &p) { return p.start <= time; });
  const auto &[start, energy_before, powers] = *(next - 1);
  const double x = (time - start) / (next->start - start);
  const double bend = powers[0] - 2 * powers[1] + powers[2];
  const double slope = powers[2] - powers[0] - 2 * bend;
  return energy_before + (time - start) * (powers[0] + x * (slope / 2 + x * bend * 2 / 3));
}

double Pulse::mean_power(double start, double stop) const {
  const double duration = stop - start;
  if (!source_.time_profile && !source_.is_flash)
    return source_.power * std::clamp(stop / duration, 0., 1.);
  // A last step may reach beyond the table.
  const double beyond = std::clamp((stop - end_) / duration, 0., 1.);
  return (energy(stop) - energy(start)) / duration +
         (beyond > 0 ? beyond * power(std::max(start, end_)) : 0);
}

Amplitude Pulse::seen_at(double time, double delay_spacing) const {
  if (time > 0 && duration_ < std::min(2 * delay_spacing, end_))
    return [=](double delay) {
      return mean_power(time - delay - delay_spacing / 2, time - delay + delay_spacing / 2);
    };
  return [=](double delay) { return power(time - delay); };
}

} // namespace turbid
