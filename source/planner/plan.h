#pragma once

#include "planner/ladder.h"
#include "planner/window_finder.h"
#include "regimes/readings.h"

namespace turbid::planner {

/// What is asked of a model, beyond the problem.
struct Request {
  /// For a program that takes solutions and steps through Solver.
  static Request of_a_host();

  std::optional<Complex> rate = {}; ///< If unset, steady light has the problem's frequency.
  bool wants_sensitivities = false;
  bool wants_times_of_flight = false;
  bool wants_fields = true;
  bool wants_errors = true; ///< on given cells too
  bool keeps_slabs = false; ///< for those who ask a Solution about places in their own Slab
  bool takes_steps = false; ///< of the whole body, whose radiance a host may read and change

  /// If set, it stands for the model's own settings and for the problem's accuracy.
  std::optional<Resolution> fixed = {};

  bool may_share_solves = true;
  /// The bytes that solves may take, over all ranks. If unset, all that are at hand.
  std::optional<double> free_memory = {};
};

/// Whether the model does not solve on the problem's own cells.
bool has_own_cells(const OwnResolution &own);

/// Whether a search finds the resolution, for the problem's accuracy.
bool chooses_resolution(const Method &method, const Problem &problem);

/// On the whole body, without a plan. A search takes what memory there is, so it needs only that of
/// a small grid.
Cost least_cost(const Method &method, const Problem &problem);

/// At what resolution, and by which ranks, one model solves each optode of a problem. It is the
/// same on every rank.
class Plan {
public:
  /// Throws an InputError if the model's settings are bad. The problem must outlive this.
  /// Collective.
  /// @param sibling Null, or another model's plan for the problem, whose survey it shares.
  Plan(std::shared_ptr<const Method> method, const Problem &problem, Request request,
       const Ranks &ranks, const Plan *sibling = nullptr);

  /// Collective.
  std::shared_ptr<const Plan> for_another(Request other) const {
    return std::make_shared<const Plan>(owned_method_, problem, std::move(other), ranks, this);
  }

  /// It is made when it is first needed.
  const Survey &survey() const;

  /// Its place among the problem's sources, if it is one of them and no copy.
  std::optional<std::size_t> number_of(const Source &source) const;

  /// @param caution See WindowFinder.
  Support support_of(const Source &source, double caution = 1) const;
  /// For the problem's sources that read it above the floor, and perhaps a further one.
  Support support_of(std::size_t detector, const Source *further) const;
  std::vector<const Source *> sources_of(std::size_t detector) const;
  bool has_windows() const;

  /// A resolution, on an optode's support.
  Resolution on(const Support &support, Resolution resolution) const;

  /// On a support. If it `chooses`, for the problem's sources and perhaps a further one; else for
  /// that one alone.
  Ladder ladder(const Source *further, const Support &support, int n_ranks) const;

  /// What a source is solved at: the ladder's resolution, but on the given cells if there are any.
  Resolution final(const Ladder &ladder, const Levels &levels) const;

  /// The subsection of a parameter file that fixes the resolution at these levels.
  std::string fixed_parameters(const Levels &levels) const;

  /// In bytes over all ranks. A search takes what more there is.
  double memory() const { return memory_if(shares_solves); }

  const Method &method;
  const Problem &problem;
  const Request request;
  const Ranks ranks;
  const Complex rate;
  const double free_memory; ///< see Request

  const ReadingList readings;
  const bool chooses; ///< see chooses_resolution()
  /// On the whole body. If it `chooses`, a coarse stand-in.
  Resolution given;
  double floor = 0; ///< of the windows; 0 for none
  std::optional<WindowFinder> finder;
  std::vector<Support> sources;
  std::vector<Support> detectors; ///< empty unless sensitivities are wanted
  bool shares_solves = false;     ///< Each rank makes whole solves alone.

private:
  void choose_for_the_whole_body();
  void find_windows();
  double memory_if(bool are_ranks_apart) const;

  std::shared_ptr<const Method> owned_method_;
  std::shared_ptr<std::optional<Survey>> survey_;
  std::optional<Grading> grading_;
  std::vector<WindowFinder::Lamp> lamps_;
};

} // namespace turbid::planner
