#pragma once

#include "numerics/discrete_model.h"
#include "numerics/resolution.h"

namespace turbid {

/// In bytes over all ranks, apart from the work.
struct Cost {
  double memory = 0;
  double pair_memory = 0;       ///< further, for the sensitivity of one pair
  double importance_memory = 0; ///< further, for each detector that is kept
  double state_memory = 0;      ///< further, for a LightState and its load
  double work = 0;              ///< for one source, in units of about 3e10 operations
};

/// How much finer than its first choice a method's settings are to be.
struct Refinement {
  int directions = 0;
  int degree = 0;
  int tolerance = 0;
  /// If set, the first choice for what the user left unset suits this. Else it is the default.
  std::optional<double> accuracy = {};
  bool has_higher_moments = true;    ///< Whether any phase function has more than a mean cosine.
  bool is_symmetric_about_z = false; ///< The radiance is the same at all azimuths.
};

/// Keys of a model's subsection, with their values.
using KeyValues = std::vector<std::pair<std::string, std::string>>;

/// An equation with its discretization and the user's settings: all that the engine knows of a
/// model. Regimes, dyes, windows, accuracy and ranks are the engine's.
class Method {
public:
  /// @param section Of the parameter file.
  Method(std::string section, OwnResolution own)
      : section(std::move(section)), own(std::move(own)) {}
  virtual ~Method() = default;

  /// Whether it takes any Resolution and any Load. If not, it solves whole sources on the problem's
  /// cells.
  virtual bool is_general() const { return true; }

  /// Its own settings, with defaults for what is unset. Throws an InputError for bad ones.
  virtual Resolution settings(const Problem &problem) const = 0;

  /// The same made finer. Empty if it has none such.
  virtual std::optional<Resolution> refined(const Problem & /*problem*/,
                                            const Refinement & /*refinement*/) const {
    return {};
  }

  /// Which settings the user has fixed.
  struct Given {
    bool directions = false;
    bool degree = false;
    bool tolerance = false;
  };
  virtual Given given() const { return {}; }

  /// What refined() sets.
  virtual KeyValues keys(const Resolution & /*resolution*/) const { return {}; }

  /// Quick, however large the problem is. Of one light, whether that excites a dye or not.
  virtual Cost cost(const Body &body, const Resolution &resolution) const = 0;

  /// Throws an InputError if the problem is too large for it. Quick.
  virtual void check_size(const Body & /*body*/, const Resolution & /*resolution*/,
                          int /*n_ranks*/) const {}

  /// Throws an InputError if it cannot solve the problem. Collective.
  /// @param body With the resolution's cells and window.
  /// @param rate That of the problem's steady light.
  virtual std::unique_ptr<DiscreteModel> discretize(const Body &body, const Resolution &resolution,
                                                    Complex rate, const Ranks &ranks,
                                                    Monitor &monitor) const = 0;

  const std::string section;
  const OwnResolution own;
};

inline std::string lines_key(int axis) {
  return std::string("Lines along ") + "xyz"[axis];
}

} // namespace turbid
