#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

const Registration two_term_plugin(PhaseFunctionPlugin{
    "two-term henyey-greenstein",
    "A weighted sum of two Henyey-Greenstein laws. Anisotropy is that of the first.",
    {{"Second anisotropy", Key::Kind::number, "", "The second law's mean cosine.",
      Range::between(-0.9999, 0.9999)},
     {"Second weight", Key::Kind::number, "", "The second law's share of the scattered light.",
      Range::between(0, 1)}},
    [](const Parameters &parameters) {
      const double anisotropy = parameters.number("Second anisotropy");
      return two_term_henyey_greenstein(anisotropy, parameters.number("Second weight"));
    }});

} // namespace
} // namespace turbid
