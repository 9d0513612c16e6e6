#include "sampling/fluorophores.h"

namespace turbid {

Fluorophores::Fluorophores(const SampledProblem &exciting) : sampled(exciting) {
  for (std::size_t piece = 0; piece < sampled.cells.size(); ++piece)
    sampled.optics[piece].for_each_constituent([&](double fraction, const Optics &part) {
      if (part.yield > 0)
        dyes_.push_back({piece, fraction * part.yield,
                         sampled.problem.medium.material(part.region).dye.lifetime});
    });
}

ShapeIntegrals Fluorophores::respond(const ShapeIntegrals &fluence, Complex rate,
                                     const ShapeIntegrals &earlier) const {
  ShapeIntegrals powers(size(), fluence.n_shapes);
  for (std::size_t dye = 0; dye < size(); ++dye) {
    const auto &[piece, yield, lifetime] = dyes_[dye];
    const Complex damping = 1. / (1. + lifetime * rate);
    for (std::size_t shape = 0; shape < fluence.n_shapes; ++shape) {
      const Complex stored = earlier.values.empty() ? 0 : lifetime * earlier.at(dye, shape);
      powers.at(dye, shape) = damping * (yield * fluence.at(piece, shape) + stored);
    }
  }
  return powers;
}

ShapeIntegrals Fluorophores::by_piece(const ShapeIntegrals &powers) const {
  ShapeIntegrals sums(sampled.cells.size(), powers.n_shapes);
  for (std::size_t dye = 0; dye < size(); ++dye)
    for (std::size_t shape = 0; shape < powers.n_shapes; ++shape)
      sums.at(dyes_[dye].piece, shape) += powers.at(dye, shape);
  return sums;
}

Complex Fluorophores::response(std::size_t piece, Complex rate) const {
  Complex mean;
  sampled.optics[piece].for_each_constituent([&](double fraction, const Optics &part) {
    mean += fraction / (1. + sampled.problem.medium.material(part.region).dye.lifetime * rate);
  });
  return mean;
}

std::vector<std::vector<std::size_t>> dye_cells(const SampledProblem &exciting) {
  // A formula's faint fringe may reach to the source, where it would hide the errors of the rest.
  constexpr double strong = 0.1;
  const Medium &medium = exciting.problem.medium;
  std::vector<std::vector<std::size_t>> groups;
  for (std::size_t region = 0; region < medium.n_materials(); ++region) {
    if (!medium.material(region).dye.absorption)
      continue;
    std::vector<double> yields(exciting.cells.size());
    double highest = 0;
    for (std::size_t piece = 0; piece < yields.size(); ++piece) {
      exciting.optics[piece].for_each_constituent([&](double fraction, const Optics &part) {
        yields[piece] += part.region == region ? fraction * part.yield : 0;
      });
      highest = std::max(highest, yields[piece]);
    }
    highest = exciting.ranks.max(highest);
    std::vector<std::size_t> &group = groups.emplace_back();
    for (std::size_t piece = 0; piece < yields.size(); ++piece)
      if (yields[piece] > strong * highest)
        group.push_back(piece);
  }
  return groups;
}

std::vector<std::vector<std::size_t>> watched_cells(const SampledProblem &sampled) {
  std::vector<std::vector<std::size_t>> groups = sampled.instrument_cells();
  for (std::vector<std::size_t> &group : dye_cells(sampled))
    groups.push_back(std::move(group));
  return groups;
}

} // namespace turbid
