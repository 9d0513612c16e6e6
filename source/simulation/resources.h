#pragma once

#include "base/ranks.h"
#include "input/study.h"

namespace turbid {

/// What a study needs and what there is, in bytes. Quick, however large the problem is.
struct Resources {
  /// Collective. Throws an InputError if the ranks or their memory do not suit the study.
  Resources(const Study &study, const Ranks &ranks);

  /// Collective. Throws a RunError unless the output directory can take the output.
  void check_disk(const Study &study, const Ranks &ranks, bool is_resuming);

  double memory = 0;      ///< over all ranks, beyond the program itself
  double free_memory = 0; ///< as the tightest machine allows, over all ranks
  double output = 0;
  double free_disk = 0;
};

} // namespace turbid
