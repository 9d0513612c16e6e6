#include "transport/upwind/evolution.h"

#include "base/threads.h"
#include "transport/upwind/blend.h"
#include "transport/upwind/nodal_solution.h"
#include "transport/upwind/stepper.h"

#include <turbid/base/errors.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace turbid::upwind {
namespace {

constexpr double state_version = 1;

/// A record is a row of nodes, with the directions running fastest, whatever the processor.
void transfer_radiance(StateArchive &archive, const Lattice &lattice, const Layers &radiance) {
  const bool is_loading = archive.is_loading();
  const auto transfer_row = [&](std::size_t row, double *record) {
    for (int i = 0; i < lattice.row_length; ++i) {
      double *value = lattice.row_of(radiance, row) + lattice.offset_in_row(lattice.node(row, i));
      for (int n = 0; n < lattice.n_directions; ++n, value += lattice.lanes, ++record)
        (is_loading ? *value : *record) = is_loading ? *record : *value;
    }
  };
  archive.records("upwind radiance", lattice.n_rows(),
                  std::size_t(lattice.row_length) * lattice.n_directions, transfer_row);
}

class UpwindEvolution : public Evolution {
public:
  UpwindEvolution(const Scheme &scheme, const Source &source, double step)
      : scheme_(scheme), step_(step), stepper_(scheme),
        lighting_(std::make_shared<Lighting>(scheme, source, step)),
        fluence_sum_(scheme.lattice.n_slots()), ledger_(scheme.problem.medium.n_materials()) {
    lighting_->set_initial(stepper_.radiance());
    ledger_.injected = stored_energy();
  }

  double time() const override { return time_; }

  void step(double next_output) override {
    solution_.reset();
    const double end = double(n_steps_ + 1) * step_;
    const bool ends_on_output = is_at_step(next_output, n_steps_ + 1);
    previous_.reset();
    if (!ends_on_output && next_output < end)
      keep_previous();

    const Update update{Update::Kind::step, step_, lighting_->emission(), fluence_sum_.data()};
    ledger_.escaped += step_ * stepper_.advance(update, *lighting_->inflow()).escaping;
    ledger_.add(step_, lighting_->flows());
    lighting_->move_to(++n_steps_);
    time_ = ends_on_output ? next_output : end;
  }

  const Solution &solution(double time) override {
    solution_ = std::make_unique<NodalSolution>(scheme_, snapshot());
    if (previous_ && time < time_ && !is_at_step(time, n_steps_))
      solution_ = blend(std::make_unique<NodalSolution>(scheme_, *previous_), std::move(solution_),
                        std::max(0., (time - previous_->time) / step_));
    return *solution_;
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
    transfer_ledger(archive);
    transfer_radiance(archive, scheme_.lattice, stepper_.radiance());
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
    scheme_.visit_fluence(stepper_.radiance(), [&](std::size_t slot, double fluence) {
      energy += fluence * (1 / medium.speed[slot] + step_ * medium.scattering[slot]);
    });
    return energy * scheme_.lattice.grid.cell_volume();
  }

  void book_absorption() {
    const NodalMedium &medium = scheme_.medium;
    std::vector<double> sums(ledger_.absorbed.size());
    for (std::size_t slot = 0; slot < fluence_sum_.size(); ++slot)
      sums[medium.region[slot]] += medium.absorption[slot] * std::exchange(fluence_sum_[slot], 0);
    for (std::size_t region = 0; region < sums.size(); ++region)
      ledger_.absorbed[region] += step_ * scheme_.lattice.grid.cell_volume() * sums[region];
  }

  Snapshot snapshot() {
    book_absorption();
    Ledger ledger = ledger_;
    ledger.stored += stored_energy();
    return {stepper_.radiance(),
            nullptr,
            lighting_,
            lighting_->inflow(),
            double(n_steps_) * step_,
            ledger.total(scheme_.ranks)};
  }

  void keep_previous() {
    previous_ = snapshot();
    if (second_copy_.size() == 0)
      second_copy_ = SweepVector(scheme_.lattice.size(), scheme_.ranks);
    previous_->radiance = scheme_.layers_of(second_copy_.data());
    run_tasks(previous_->radiance.size(), [&](std::size_t layer) {
      std::copy_n(stepper_.radiance()[layer], scheme_.lattice.layer_size(),
                  previous_->radiance[layer]);
    });
  }

  /// Afterwards the first rank holds the sums, so that any number of ranks can go on from them.
  void transfer_ledger(StateArchive &archive) {
    book_absorption();
    std::vector<double> sums = ledger_.flattened();
    scheme_.ranks.sum_each(sums);
    archive.values("upwind ledger", sums);
    ledger_ = scheme_.ranks.is_first() ? Ledger::unflatten(sums) : Ledger(ledger_.absorbed.size());
  }

  const Scheme &scheme_;
  double step_;
  long n_steps_ = 0;
  double time_ = 0;
  Stepper stepper_;
  std::shared_ptr<Lighting> lighting_;
  std::vector<double> fluence_sum_; ///< over the steps whose absorption is not yet in the ledger
  Ledger ledger_;                   ///< stores only a beam's light that is under way
  SweepVector second_copy_;
  std::optional<Snapshot> previous_;
  std::unique_ptr<Solution> solution_;
};

} // namespace

std::unique_ptr<Evolution> evolve(const Scheme &scheme, const Source &source, double step) {
  return std::make_unique<UpwindEvolution>(scheme, source, step);
}

bool falls_on_step(double time, double step) {
  const double n_steps = time / step;
  return std::abs(n_steps - std::round(n_steps)) <= 1e-9 + 1e-15 * n_steps;
}

} // namespace turbid::upwind
