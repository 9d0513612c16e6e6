#include "analysis/snapshot.h"

#include "analysis/phase_lag.h"

#include <turbid/base/errors.h>

#include <fmt/core.h>

namespace turbid {

void require_finite(Complex value, const char *quantity) {
  if (!std::isfinite(value.real()) || !std::isfinite(value.imag()))
    throw RunError(fmt::format("The {} is not finite. Check the size of the sources and "
                               "coefficients, and what `turbid --validate` says.",
                               quantity));
}

Snapshot take_snapshot(const Scene &scene, const Solution &solution) {
  Snapshot snapshot;
  const WorldFrame &frame = scene.problem.frame;
  if (!scene.problem.probes.empty())
    snapshot.radiances = solution.radiances(scene.problem.probes);
  for (Point &direction : snapshot.radiances.directions)
    direction = frame.direction_in_world(direction);
  scene.ranks.agree_on_errors([&] {
    snapshot.fluence.resize(scene.slab.n_cells);
    snapshot.current.resize(scene.slab.n_cells);
    for (std::size_t i = 0; i < scene.slab.n_cells; ++i) {
      if (!scene.is_tissue(i))
        continue;
      const Cell cell = scene.cell(i);
      snapshot.fluence[i] = solution.mean_fluence(cell);
      const auto current = solution.mean_current(cell);
      for (int from = 0; from < 3; ++from)
        for (int to = 0; to < 3; ++to)
          snapshot.current[i][to] += frame.axes[from][to] * current[from];
      require_finite(snapshot.fluence[i], "fluence");
      for (const Complex component : snapshot.current[i])
        require_finite(component, "current");
    }
    for (const std::vector<Complex> &at_probe : snapshot.radiances.values)
      for (const Complex radiance : at_probe)
        require_finite(radiance, "radiance");
  });
  if (scene.is_complex())
    snapshot.phase_lag = follow_phase_lag(scene, snapshot.fluence);
  return snapshot;
}

} // namespace turbid
