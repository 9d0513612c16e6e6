#include "transport/upwind/stepper.h"

#include "base/threads.h"
#include "transport/upwind/float_scale.h"

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace turbid::upwind {
namespace {

/// Calls visit(offset in the row, index with the directions running fastest).
template <typename Visit>
void visit_row(const Lattice &lattice, const Visit &visit) {
  std::size_t index = 0;
  for (int i = 0; i < lattice.row_length; ++i) {
    const std::size_t first = lattice.offset_in_row({i + 1});
    for (std::size_t n = 0; n < std::size_t(lattice.n_directions); ++n)
      visit(first + n * lattice.lanes, index++);
  }
}

} // namespace

template <typename Number>
ExplicitStepper<Number>::ExplicitStepper(const Scheme &scheme)
    : scheme_(scheme), parts_(scheme.parts), spare_(2 * scheme.parts.size() + 1) {
  const Lattice &lattice = scheme.lattice;
  storage_ = make_room<Number>(lattice.size() + spare_.size() * lattice.layer_size(), scheme.ranks);
  auto *const values = storage_.room_for<Number>();
  layers_ = lattice.layers_of(values);
  for (std::size_t i = 0; i < spare_.size(); ++i)
    spare_[i] = values + lattice.size() + i * lattice.layer_size();
}

template <typename Number>
void ExplicitStepper<Number>::get_row(std::size_t row, double *radiance) const {
  const Number *const stored = scheme_.lattice.row_of(layers_, row);
  const double unit = 1 / scale_;
  visit_row(scheme_.lattice,
            [=](std::size_t at, std::size_t i) { radiance[i] = unit * stored[at]; });
}

/// The brightest row is known only at the end, so until then each has a scale of its own.
template <typename Number>
void ExplicitStepper<Number>::set_rows(const std::function<void(const RowTaker &)> &give) {
  const Lattice &lattice = scheme_.lattice;
  std::vector<double> scales(lattice.n_rows(), scale_);
  std::vector<double> largest(lattice.n_rows() + 1);
  give([&](std::size_t row, const double *radiance) {
    if constexpr (std::is_same_v<Number, float>) {
      visit_row(lattice, [&](std::size_t, std::size_t i) {
        largest[row] = std::max(largest[row], std::abs(radiance[i]));
      });
      scales[row] = scale_for(largest[row]);
    }
    Number *const stored = lattice.row_of(layers_, row);
    visit_row(lattice, [=, scale = scales[row]](std::size_t at, std::size_t i) {
      stored[at] = Number(scale * radiance[i]);
    });
  });
  if constexpr (std::is_same_v<Number, float>)
    rescale_rows(scales, scheme_.ranks.max(*std::max_element(largest.begin(), largest.end())));
}

template <typename Number>
void ExplicitStepper<Number>::rescale_rows(const std::vector<double> &old_scales,
                                           double brightest) {
  const Lattice &lattice = scheme_.lattice;
  scale_ = scale_for(brightest);
  largest_fluence_ = brightest;
  scaled_inflow_.reset();
  run_ranges(lattice.n_rows(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row)
      if (const double factor = rescaling(old_scales[row], scale_); factor != 1) {
        Number *const values = lattice.row_of(layers_, row);
        std::transform(values, values + lattice.row_size(), values,
                       [=](Number value) { return Number(factor * value); });
      }
  });
}

/// Fits the scale to the light and to what the step adds to it. The steps find the largest fluence
/// for nothing, so that tells when the largest radiance is worth a pass.
template <typename Number>
const Inflow<Number> &ExplicitStepper<Number>::prepare(const Lighting &lighting, double step) {
  if constexpr (std::is_same_v<Number, double>) {
    return *lighting.inflow();
  } else {
    if (inflow_ != lighting.inflow()) {
      inflow_ = lighting.inflow();
      largest_inflow_ = inflow_->largest();
      scaled_inflow_.reset();
    }
    const Ranks &ranks = scheme_.ranks;
    const double added = std::max(largest_inflow_, scheme_.medium.survey.top_speed * step *
                                                       lighting.emission_bound());
    if (!suits_brightest(scale_ * ranks.max(std::max(largest_fluence_, added))))
      rescale_rows(std::vector(scheme_.lattice.n_rows(), scale_),
                   std::max(scheme_.largest_difference(layers_) / scale_, ranks.max(added)));
    return scaled_inflow_ ? *scaled_inflow_ : scaled_inflow_.emplace(*inflow_, scale_);
  }
}

template <typename Number>
Tally ExplicitStepper<Number>::advance(Update update, const Lighting &lighting) {
  const Inflow<Number> &inflow = prepare(lighting, update.step);
  update.emission = lighting.emission();
  update.scale = scale_;

  Layers<Number> next(layers_.size());
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    const auto [first, end] = parts_[part];
    for (int layer = first; layer < end; ++layer)
      next[layer] = layer < first + 2 ? spare_[2 * part + layer - first] : layers_[layer - 1];
    if (end > first)
      spare_[2 * part] = layers_[first];
    if (end > first + 1)
      spare_[2 * part + 1] = layers_[end - 1];
  }
  Tally tally = update_layers(scheme_, update, inflow, layers_, spare_.back(), next, parts_);
  parts_ = rebalanced(parts_, tally.seconds);
  layers_ = std::move(next);
  largest_fluence_ = tally.largest;
  return tally;
}

template class ExplicitStepper<double>;
template class ExplicitStepper<float>;

} // namespace turbid::upwind
