#pragma once

#include "input/study.h"
#include "optodes/plan.h"

namespace turbid {

/// What a study needs and what there is, in bytes. Quick, however large the problem is.
struct Resources {
  /// Collective. Throws an InputError if the ranks or their memory do not suit the study.
  /// @param floor Of the windows that it may use; 0 for none. Their models wait for make_plan().
  Resources(const Study &study, const Ranks &ranks, double floor);

  /// Null if the study needs none. Collective, for a checked problem; it throws like the above.
  std::shared_ptr<const optodes::Plan> make_plan(const Study &study, const Ranks &ranks);

  /// Counts another problem, which is solved after this one.
  void add(const Resources &other);

  /// Collective. Throws a RunError unless the output directory can take the output.
  void check_disk(const Study &study, const Ranks &ranks, bool is_resuming);

  double memory = 0;      ///< over all ranks, beyond the program itself
  double free_memory = 0; ///< as the tightest machine allows, over all ranks
  double output = 0;
  double free_disk = 0;

private:
  void require_memory(double bytes);

  double floor_;
  double for_analysis_ = 0;
  double fields_ = 0; ///< the bytes of solution.h5's results, and again of the checkpoint
};

/// Output/Floor, or what suits the study if that is unset.
double floor_for(const Study &study);

} // namespace turbid
