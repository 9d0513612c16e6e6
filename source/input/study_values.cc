#include "input/study_values.h"

#include "input/digest.h"
#include "parameters/words.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace turbid {
namespace {

void check_names(const std::string &place, const std::vector<std::string> &names, bool is_needed) {
  if (is_needed && names.empty())
    throw InputError(place, "The study has none. Add one.");
  std::set<std::string> seen;
  for (const std::string &name : names)
    if (name.empty() || !seen.insert(name).second)
      throw InputError(
          place, fmt::format("{}. Give each a name of its own.",
                             name.empty() ? "One has no name" : "Two are named " + cited(name)));
}

void check_lists(const Study &study) {
  check_names("Models", names_of(study.models), true);
  check_names("Postprocessors", names_of(study.postprocessors), false);
  check_names("Sources", names_of(study.problem.sources), true);
  check_names("Detectors", names_of(study.problem.detectors), false);
  for (const auto &[name, model] : study.models)
    if (!model)
      throw InputError("Models", cited(name) + " is null. Give it a Model.");
  for (const auto &[name, postprocessor] : study.postprocessors)
    if (!postprocessor)
      throw InputError("Postprocessors", cited(name) + " is null. Give it a Postprocessor.");
  std::set<std::size_t> used;
  for (const Band &band : study.bands)
    used.insert(band.problem);
  if (used.size() != study.n_problems() || *used.rbegin() >= study.n_problems())
    throw InputError("Wavelengths", "Give each problem a band, and each band a problem.");
  for (std::size_t i = 1; i < study.n_problems(); ++i)
    if (digest_of_layout(study.problem_at(i)) != digest_of_layout(study.problem))
      throw InputError(study.band_of(i).title(),
                       "This problem differs from the first in its grid, regime, times, probes or "
                       "names. Change all problems alike.");
}

} // namespace

Study with_checked_values(Study study) {
  check_lists(study);
  const Study *const read = study.as_read.get();
  for (std::size_t i = 0; study.inverse && i < read->n_problems(); ++i)
    if (const Problem &given = study.problem_at(i), &own = read->problem_at(i);
        digest_of_layout(given) != digest_of_layout(own) ||
        digest_of_medium(given) != digest_of_medium(own))
      throw InputError("Inverse", "A fit or an image takes its media and its channels from the "
                                  "keys. Change those, and not the problem.");
  const std::uint64_t digest = digest_of(study);
  if (read != nullptr && digest == digest_of(*read) &&
      std::equal(study.models.begin(), study.models.end(), read->models.begin(),
                 [](const NamedModel &a, const NamedModel &b) { return a.model == b.model; }))
    return study;
  study.fingerprint += fmt::format(" from code {:016x}", digest);
  study.parameters.insert(0, fmt::format("# A program {} this study, so this file does not repeat "
                                         "the run.\n",
                                         read != nullptr ? "changed" : "made"));
  return study;
}

} // namespace turbid
