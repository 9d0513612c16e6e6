#pragma once

#include "transport/discontinuous/ordinates.h"

namespace turbid::discontinuous {

/// Where a cell keeps the real or the imaginary parts of its moments.
///
/// They are kept by [node][moment]. The lean layout, for 3D and a degree of up to 3, does so only
/// for the fluence and the current. The cell's means of the higher moments follow.
class MomentLayout {
public:
  static constexpr int highest_lean_degree = 3;
  static constexpr int n_lean_nodal = 4;
  static constexpr int first_mean = 8 * n_lean_nodal;
  static constexpr int room_for_means = 16;

  MomentLayout(const Harmonics &harmonics, int n_nodes, bool is_lean)
      : is_lean(is_lean), n_moments(harmonics.size()), n_nodal(is_lean ? n_lean_nodal : n_moments),
        node_step(is_lean ? n_nodal : padded(n_moments)),
        size(is_lean ? first_mean + (n_moments > n_nodal ? room_for_means : 0)
                     : n_nodes * node_step) {}

  /// All nodes have the same place for a mean.
  int place(int node, int moment) const {
    return moment < n_nodal ? node * node_step + moment : first_mean + moment - n_nodal;
  }

  /// What a node's value counts in its place.
  double share(int moment) const { return moment < n_nodal ? 1 : 1. / 8; }

  /// Calls work(place, factors) for each eight entries, with factor(moment) for each of them. That
  /// is asked about padding too, up to room_for_means moments too far.
  template <typename Number, typename Factor, typename Work>
  void for_each_eight(const Factor &factor, const Work &work) const {
    std::array<Number, 8> factors;
    const auto take_from = [&](int first) {
      for (int i = 0; i < 8; ++i)
        factors[i] = factor(first + i);
    };
    for (int m = 0; is_lean && m < n_lean_nodal; ++m)
      factors[m] = factors[m + n_lean_nodal] = factor(m);
    for (int first = 0; is_lean && first < first_mean; first += 8)
      work(first, factors);
    for (int first = first_mean; is_lean && first < size; first += 8) {
      take_from(first - first_mean + n_lean_nodal);
      work(first, factors);
    }
    for (int m = 0; !is_lean && m < node_step; m += 8) {
      take_from(m);
      for (int first = m; first < size; first += node_step)
        work(first, factors);
    }
  }

  const bool is_lean;
  const int n_moments;
  const int n_nodal; ///< the moments that each node has of its own
  const int node_step;
  const int size;
};

} // namespace turbid::discontinuous
