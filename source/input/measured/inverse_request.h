#pragma once

#include "input/measured/data_file.h"

#include <turbid/inverse/fit.h>
#include <turbid/inverse/image.h>

namespace turbid {

struct Study;

SectionKind inverse_section();

/// What the subsection Inverse asks for.
class InverseRequest {
public:
  /// An unknown or a quantity, as the tables name it.
  struct Label {
    std::string quantity;
    std::optional<double> wavelength; ///< if there is one for each
    std::string region = {};
    std::string units = {};
  };

  /// Reads the data. Null if the settings name none.
  static std::shared_ptr<InverseRequest> open(const Settings &settings,
                                              std::vector<std::string> &notes);

  /// What the data say of the study, for the keys that are unset.
  std::vector<Colour> colours() const;
  std::optional<double> frequency() const;
  double last_time() const { return data_.times.back(); }
  std::string checksum() const {
    return data_.checksum() + (baseline_ ? baseline_->checksum() : "");
  }

  /// When all else of the study is read.
  void match(const Settings &settings, Study &study);

  Bands bands_at(const Study &study, const std::vector<double> &values) const;
  bool affects(const Study &study, std::size_t unknown, std::size_t band) const;

  std::vector<Unknown> unknowns;
  std::vector<Label> unknown_labels;
  bool keeps_shapes = true;
  Measurements to_fit;

  ImageSettings image; ///< without quantities if none is wanted
  std::vector<Label> quantity_labels;
  std::vector<Measurements> frames;
  std::vector<FrameName> frame_names;
  std::optional<Measurements> baseline;

private:
  void read_unknowns(const Parameters &inverse, const Study &study);
  void read_image(const Parameters &inverse, const Study &study);

  DataFile data_;
  std::optional<DataFile> baseline_;
  std::vector<std::string> paths_; ///< of the unknowns
};

} // namespace turbid
