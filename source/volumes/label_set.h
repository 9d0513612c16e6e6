#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace turbid {

using Label = std::uint32_t;

/// Both ends belong to it.
struct LabelRange {
  Label first = 0;
  Label last = 0;
};

/// Held as ranges, so that its size in memory does not depend on theirs.
class LabelSet {
public:
  LabelSet() = default;

  /// In any order. They may overlap.
  explicit LabelSet(std::vector<LabelRange> ranges);

  bool empty() const { return ranges_.empty(); }

  /// Ascending, with gaps between them.
  const std::vector<LabelRange> &ranges() const { return ranges_; }

  bool has_all(const LabelRange &range) const;
  bool has(Label label) const { return has_all({label, label}); }

  /// The labels that are in both.
  LabelSet shared_with(const LabelSet &other) const;

  /// Such as "label 6" or "labels 1-7, 9". A long list is cut short.
  std::string describe() const;

private:
  std::vector<LabelRange> ranges_;
};

} // namespace turbid
