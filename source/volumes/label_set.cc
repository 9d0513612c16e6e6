#include "volumes/label_set.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {

LabelSet::LabelSet(std::vector<LabelRange> ranges) {
  std::sort(ranges.begin(), ranges.end(),
            [](const LabelRange &a, const LabelRange &b) { return a.first < b.first; });
  for (const LabelRange &range : ranges)
    if (!ranges_.empty() && range.first <= std::uint64_t(ranges_.back().last) + 1)
      ranges_.back().last = std::max(ranges_.back().last, range.last);
    else
      ranges_.push_back(range);
}

bool LabelSet::has_all(const LabelRange &range) const {
  const auto found = std::partition_point(
      ranges_.begin(), ranges_.end(), [&](const LabelRange &own) { return own.last < range.last; });
  return found != ranges_.end() && found->first <= range.first;
}

LabelSet LabelSet::shared_with(const LabelSet &other) const {
  LabelSet shared;
  auto a = ranges_.begin();
  auto b = other.ranges_.begin();
  while (a != ranges_.end() && b != other.ranges_.end()) {
    const LabelRange overlap{std::max(a->first, b->first), std::min(a->last, b->last)};
    if (overlap.first <= overlap.last)
      shared.ranges_.push_back(overlap);
    ++(a->last < b->last ? a : b);
  }
  return shared;
}

std::string LabelSet::describe() const {
  constexpr std::size_t max_listed = 12;
  std::string list;
  std::uint64_t n_more = 0;
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    const auto [first, last] = ranges_[i];
    if (i >= max_listed) {
      n_more += last - first + 1;
      continue;
    }
    list += fmt::format("{}{}", i == 0 ? "" : ", ", first);
    if (last > first)
      list += fmt::format("{}{}", last - first == 1 ? ", " : "-", last);
  }
  const bool is_single = ranges_.size() == 1 && ranges_[0].first == ranges_[0].last;
  return (is_single ? "label " : "labels ") + list +
         (n_more > 0 ? fmt::format(" and {} more", n_more) : "");
}

} // namespace turbid
