#pragma once

#include <turbid/problem/model.h>

#include <memory>

namespace turbid {

struct DiffusionSettings {
  int degree = 1; ///< of the finite elements
  double tolerance = 1e-12;
  int max_iterations = 500;
  OwnResolution resolution = {};
};

/// The diffusion approximation, by continuous finite elements.
std::shared_ptr<const Model> diffusion_model(const DiffusionSettings &settings = {});

} // namespace turbid
