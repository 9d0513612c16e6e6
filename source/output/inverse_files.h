#pragma once

#include "analysis/scene.h"
#include "input/measured/inverse_request.h"
#include "input/study.h"
#include "output/directory.h"

namespace turbid {

/// What one model makes of the data.
struct InverseResult {
  std::string model;
  std::optional<Fit> fit;
  std::optional<Images> images;
};

/// These are collective, and replace what they wrote before.
void write_inverse_tables(OutputDirectory &directory, const Study &study,
                          const std::vector<InverseResult> &results);
void write_images(OutputDirectory &directory, const Study &study, const Scene &scene,
                  const std::vector<InverseResult> &results);

} // namespace turbid
