#include <turbid/plugins/registry.h>

namespace turbid {
namespace {

const Registration henyey_greenstein_plugin(PhaseFunctionPlugin{
    "henyey-greenstein",
    "Henyey and Greenstein's law, whose mean cosine is Anisotropy. In 2D, the circle's own law.",
    {},
    [](const Parameters &) { return henyey_greenstein(); }});

} // namespace
} // namespace turbid
