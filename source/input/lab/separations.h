#pragma once

#include "input/lab/montage.h"
#include "input/lab/optode_layout.h"

namespace turbid {

/// Refuses a montage whose size cannot be meant, and names the unit that would fit.
struct UnitCheck {
  /// For positions that are taken as they are.
  /// @param body_size The domain's diagonal.
  void judge_separations(double body_size, double radius) const;

  /// @param ratio The size of the body's landmarks over that of the montage's.
  void judge_landmarks(double ratio) const;

  const OptodeLayout &layout; ///< in mm
  std::string unit;           ///< that its lengths were taken in
  bool is_users_choice = false;
  std::string place;
};

/// Keeps the optodes that the listed channels use.
void drop_unused_optodes(OptodeLayout &layout, std::vector<std::string> &notes);

/// Keeps the channels up to a length, which are all pairs if none are listed, and their optodes.
void select_channels(OptodeLayout &layout, double largest_separation, const std::string &place,
                     std::vector<std::string> &notes);

/// Tells how far the optodes moved to the surface, and what that did to the channels.
/// @param scale Of the fit.
void review_moves(const OptodeLayout &layout, double scale, const std::vector<PlacedOptode> &placed,
                  std::vector<std::string> &notes, std::vector<std::string> &warnings);

} // namespace turbid
