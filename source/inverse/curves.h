#pragma once

#include "inverse/observations.h"

// Curves in time, by their Laplace transforms. Those turn the convolution with the instrument's
// response into a factor, and the light in time into steady light.
namespace turbid::inverse {

/// Whether a curve has a flat top that its noise and its fall rule out.
bool is_clipped(const std::vector<double> &curve);

/// A damping that hides the end of the record, and frequencies that suit the mean delay.
Rates rates_for_curves(const Bands &bands, const std::vector<double> &times,
                       const std::vector<const Measurement *> &curves, int n_harmonics);

/// Without its background, and over the transform of the response.
Observed observe_curve(const Bands &bands, const std::vector<double> &times,
                       const Measurement &curve, const Rates &rates);

} // namespace turbid::inverse
