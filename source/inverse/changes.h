#pragma once

#include "inverse/observations.h"

#include <turbid/inverse/image.h>

namespace turbid::inverse {

/// What each frame of data asks of the model. A baseline's ratio to the model calibrates a channel.
/// Emitted light may start from darkness, so its rows are differences and not logarithms, and the
/// exciting light of the same pair calibrates it.
class Changes {
public:
  /// Throws an InputError if no channel can be used.
  Changes(const Bands &bands, const std::vector<Measurements> &frames, const Measurements *baseline,
          const ImageSettings &settings);

  /// With the readings of the unchanged model.
  void calibrate(const Responses &unchanged);

  std::size_t n_frames() const { return frames_.size(); }

  /// By how much a model's rows must rise to meet a frame.
  Vector rows(std::size_t frame, const Responses &model) const;

  /// What a channel's derivatives are divided by.
  Complex divisor(std::size_t channel, std::size_t rate, Complex reading) const;

  /// Whether a channel's data are to be explained, and do not only calibrate others.
  bool counts(std::size_t channel) const { return counts_[channel]; }

  /// With the first frame's values, and the noise of a change.
  Observations observations;

private:
  const Bands &bands_;
  bool is_absolute_;
  std::vector<Responses> frames_;
  Responses baseline_; ///< empty for a channel without
  std::vector<bool> counts_;
  Responses factors_;
  Responses offsets_;
};

} // namespace turbid::inverse
