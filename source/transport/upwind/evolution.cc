#include "transport/upwind/evolution.h"

#include "base/threads.h"
#include "transport/upwind/float_scale.h"
#include "transport/upwind/lattice_solution.h"
#include "transport/upwind/stepper.h"

#include <turbid/base/errors.h>
#include <turbid/problem/state_archive.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace turbid::upwind {
namespace {

constexpr double state_version = 1;

void sample_corners(const Lattice &lattice, const CornerRadiance &radiance, const RowTaker &take) {
  std::vector<Complex> by_direction(lattice.n_directions);
  std::vector<double> values;
  for (std::size_t row = 0; row < lattice.n_rows(); ++row) {
    values.clear();
    for (int i = 0; i < lattice.row_length; ++i) {
      radiance(lattice.node(row, i), 0, by_direction);
      for (const Complex &value : by_direction)
        values.push_back(value.real());
    }
    take(row, values.data());
  }
}

/// A record is a row of nodes in doubles, with the directions running fastest, whatever the
/// processor and the precision.
template <typename Number>
void transfer_radiance(StateArchive &archive, const Lattice &lattice,
                       ExplicitStepper<Number> &stepper) {
  const auto transfer = [&](const std::function<void(std::size_t, double *)> &transfer_row) {
    archive.records("upwind radiance", lattice.n_rows(),
                    std::size_t(lattice.row_length) * lattice.n_directions, transfer_row);
  };
  if (archive.is_loading())
    stepper.set_rows(transfer);
  else
    transfer([&](std::size_t row, double *radiance) { stepper.get_row(row, radiance); });
}

template <typename Number>
class UpwindEvolution : public Evolution, public RadianceInlet {
public:
  UpwindEvolution(const Scheme &scheme, const Source &source, double step)
      : scheme_(scheme), step_(step), stepper_(scheme),
        lighting_(std::make_shared<Lighting>(scheme, source, step)),
        fluence_sum_(scheme.lattice.n_slots()), balance_(empty_balance(scheme.problem)) {
    stepper_.set_rows([&](const RowTaker &take) { lighting_->sample_initial(take); });
    balance_.injected = stored_energy();
  }

  double time() const override { return time_; }

  void step(double next_output) override {
    solution_.reset();
    const double end = double(n_steps_ + 1) * step_;
    const bool ends_on_output = is_at_step(next_output, n_steps_ + 1);
    previous_.reset();
    if (!ends_on_output && next_output < end)
      keep_previous();

    const Update update{Update::Kind::step, step_, nullptr, fluence_sum_.data()};
    balance_.escaped += step_ * stepper_.advance(update, *lighting_).escaping;
    add_balance(balance_, step_, lighting_->flows());
    lighting_->move_to(++n_steps_);
    time_ = ends_on_output ? next_output : end;
  }

  const Solution &solution(double time) override {
    if (!previous_ || time >= time_ || is_at_step(time, n_steps_))
      return solution_.emplace(scheme_, state());
    move_previous_to(time);
    return solution_.emplace(scheme_, *previous_);
  }

  void set_radiance(const CornerRadiance &radiance) override {
    solution_.reset();
    previous_.reset();
    balance_.injected -= stored_energy();
    stepper_.set_rows([&](const RowTaker &take) {
      scheme_.ranks.agree_on_errors([&] { sample_corners(scheme_.lattice, radiance, take); });
    });
    balance_.injected += stored_energy();
  }

  void transfer_state(StateArchive &archive) override {
    solution_.reset();
    std::vector<double> clock{state_version, step_, double(n_steps_), time_};
    archive.values("upwind clock", clock);
    if (clock.size() != 4 || clock[0] != state_version || clock[1] != step_)
      throw RunError("The checkpoint holds an upwind run of another version or with another step. "
                     "Start the run again.");
    n_steps_ = long(clock[2]);
    time_ = clock[3];
    transfer_balance(archive);
    transfer_radiance(archive, scheme_.lattice, stepper_);
    if (archive.is_loading()) {
      previous_.reset();
      lighting_->move_to(n_steps_);
    }
  }

private:
  bool is_at_step(double time, long step_number) const {
    return falls_on_step(time, step_) && std::round(time / step_) == double(step_number);
  }

  /// Light that one step takes out by scattering comes back only in the next, so it is stored too.
  double stored_energy() const {
    const NodalMedium &medium = scheme_.medium;
    double energy = 0;
    const std::vector<double> fluence = scheme_.fluence(stepper_.radiance(), 1 / stepper_.scale());
    for (std::size_t slot = 0; slot < fluence.size(); ++slot)
      if (medium.speed[slot] > 0)
        energy += fluence[slot] * (1 / medium.speed[slot] + step_ * medium.scattering[slot]);
    return energy * scheme_.lattice.grid.cell_volume();
  }

  void book_absorption() {
    const NodalMedium &medium = scheme_.medium;
    std::vector<double> sums(balance_.absorbed.size());
    for (std::size_t slot = 0; slot < fluence_sum_.size(); ++slot)
      sums[medium.region[slot]] += medium.absorption[slot] * std::exchange(fluence_sum_[slot], 0);
    for (std::size_t region = 0; region < sums.size(); ++region)
      balance_.absorbed[region] += step_ * scheme_.lattice.grid.cell_volume() * sums[region];
  }

  LatticeState<Number> state() {
    book_absorption();
    Balance balance = balance_;
    balance.stored += stored_energy();
    return {stepper_.radiance(),
            stepper_.scale(),
            nullptr,
            lighting_,
            lighting_->inflow(),
            double(n_steps_) * step_,
            sum_over_ranks(balance, scheme_.ranks)};
  }

  void keep_previous() {
    previous_ = state();
    if (second_copy_.size() == 0)
      second_copy_ = make_room<Number>(scheme_.lattice.size(), scheme_.ranks);
    previous_->radiance = scheme_.lattice.layers_of(second_copy_.room_for<Number>());
    run_tasks(previous_->radiance.size(), [&](std::size_t layer) {
      std::copy_n(stepper_.radiance()[layer], scheme_.lattice.layer_size(),
                  previous_->radiance[layer]);
    });
  }

  /// Along the straight line to the end of the step.
  void move_previous_to(double time) {
    const LatticeState<Number> end = state();
    const double share = (time - previous_->time) / (end.time - previous_->time);
    const double to_end = rescaling(std::exchange(previous_->scale, end.scale), end.scale);
    run_tasks(end.radiance.size(), [&](std::size_t layer) {
      Number *const values = previous_->radiance[layer];
      for (std::size_t i = 0; i < scheme_.lattice.layer_size(); ++i) {
        const double start = to_end * values[i];
        values[i] = Number(start + share * (end.radiance[layer][i] - start));
      }
    });
    const auto inflow = std::make_shared<Inflow<double>>(*previous_->inflow);
    inflow->combine(1 - share, share, *end.inflow);
    previous_->inflow = inflow;
    add_balance(previous_->balance, -share, Balance(previous_->balance));
    add_balance(previous_->balance, share, end.balance);
    previous_->time = time;
  }

  /// Afterwards the first rank holds the sums, so that any number of ranks can go on from them.
  void transfer_balance(StateArchive &archive) {
    book_absorption();
    std::vector<double> sums = flatten(sum_over_ranks(balance_, scheme_.ranks));
    archive.values("upwind ledger", sums);
    balance_ = scheme_.ranks.is_first() ? unflatten_balance(sums, scheme_.problem)
                                        : empty_balance(scheme_.problem);
  }

  const Scheme &scheme_;
  double step_;
  long n_steps_ = 0;
  double time_ = 0;
  ExplicitStepper<Number> stepper_;
  std::shared_ptr<Lighting> lighting_;
  std::vector<double> fluence_sum_; ///< over the steps whose absorption is not yet in the balance
  Balance balance_; ///< this rank's; it stores only a beam's light that is under way
  SweepVector second_copy_;
  std::optional<LatticeState<Number>> previous_; ///< within the last step, if an output falls there
  std::optional<LatticeSolution<Number>> solution_;
};

} // namespace

std::unique_ptr<Evolution> evolve(const Scheme &scheme, const Source &source, double step) {
  if (scheme.precision == Precision::single_precision)
    return std::make_unique<UpwindEvolution<float>>(scheme, source, step);
  return std::make_unique<UpwindEvolution<double>>(scheme, source, step);
}

bool falls_on_step(double time, double step) {
  const double n_steps = time / step;
  return std::abs(n_steps - std::round(n_steps)) <= 1e-9 + 1e-15 * n_steps;
}

} // namespace turbid::upwind
