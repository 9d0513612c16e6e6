#pragma once

#include <turbid/problem/surface.h>

#include <array>
#include <optional>
#include <vector>

namespace turbid {

/// Where the light went. Powers in W; in a transient problem, energies in pJ since time 0, with
/// the initial radiance counted as injected. So injected = absorbed + escaped + stored.
struct Balance {
  Complex injected;
  std::vector<Complex> absorbed; ///< numbered like Optics::region
  Complex escaped;
  Complex stored; ///< In the frequency domain, i omega times the stored energy.
};

/// Light that leaves at one point: a ray that was never scattered.
struct Escape {
  SurfaceFace face;
  Point position{};
  Complex power;
  double aperture = 0; ///< the refractive index times the sine of its angle to the normal
};

/// The radiance at some positions, in a model's own directions.
struct Radiances {
  std::vector<Point> directions;
  std::vector<double> weights;              ///< of the directions in an integral over all
  std::vector<std::vector<Complex>> values; ///< [position][direction]
};

/// The derivatives of one detector's reading with respect to the coefficients of each cell of
/// this rank's slab, in W mm.
struct Sensitivity {
  std::vector<Complex> absorption;
  std::vector<Complex> scattering;
  /// With respect to the absorption of each whole region, numbered like Optics::region, and the
  /// same on every rank. If empty, each cell counts for the region at its center.
  std::vector<Complex> absorption_by_region = {};
  /// For emitted light: with respect to each cell's Optics::yield, at the same exciting light. The
  /// others are then with respect to the medium of the emitted light alone.
  std::vector<Complex> yield = {};
};

/// How far the readings may be from the exact solution of the model's equation, in their own units.
struct ReadingErrors {
  std::vector<double> probes;
  std::vector<double> detectors;
  std::vector<double> absorbed; ///< numbered like Optics::region
  /// By detector, in a Sample that has times of flight.
  std::vector<double> mean_times = {};
  std::vector<double> time_variances = {};
};

/// Of the light that a detector would read after a flash at time 0.
struct TimeOfFlight {
  double mean = 0;     ///< ps
  double variance = 0; ///< ps^2
};

/// By detector. One that is too dark has none.
using TimesOfFlight = std::vector<std::optional<TimeOfFlight>>;

/// The light of one source, at one time. A rank is asked only about the tissue cells of its Slab.
/// Functions marked as collective are called on all ranks together.
class Solution {
public:
  virtual ~Solution() = default;

  /// At a position in the cell or on its surface, in W/mm^2.
  virtual Complex fluence(const Cell &cell, const Point &position) const = 0;

  virtual Complex mean_fluence(const Cell &cell) const = 0;
  virtual std::array<Complex, 3> mean_current(const Cell &cell) const = 0;

  /// The power per area that leaves at a position on a face, apart from escapes().
  virtual Complex exitance(const SurfaceFace &face, const Point &position) const = 0;

  /// Through the faces of this rank's slab.
  virtual std::vector<Escape> escapes() const { return {}; }

  /// What a problem's probes and detectors read, if the model reads them itself, as on cells of its
  /// own. Otherwise Instruments integrate the functions above. Collective.
  virtual std::optional<std::vector<Complex>> probe_readings(const Problem & /*problem*/) const {
    return {};
  }
  virtual std::optional<std::vector<Complex>> detector_readings(const Problem & /*problem*/) const {
    return {};
  }

  /// Of the whole domain. Collective.
  virtual Balance balance() const = 0;

  /// As probes there read them, on every rank; empty if the model knows no directions. Collective.
  virtual Radiances radiances(const std::vector<Point> & /*positions*/) const { return {}; }

  /// Of Problem::detectors[detector], if the model can give it. Collective.
  virtual std::optional<Sensitivity> sensitivity(std::size_t /*detector*/) const { return {}; }

  /// If the model estimates them. A transient problem has them at the times of its tables. On given
  /// cells, the first call may take trial solves. Collective.
  virtual std::optional<ReadingErrors> errors() const { return {}; }

  /// Empty unless the problem is stationary and the model can give them. Collective.
  virtual TimesOfFlight times_of_flight() const { return {}; }
};

} // namespace turbid
