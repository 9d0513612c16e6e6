#include "input/fingerprint.h"

#include "base/text_hash.h"
#include "parameters/words.h"
#include "volumes/image.h"

#include <fmt/core.h>

#include <map>
#include <numeric>
#include <set>

namespace turbid {
namespace {

/// What the user chose in a subsection, if it bears on the results. Files count by their content.
std::string choices_in(const SectionValues &section) {
  std::set<std::string> lines;
  for (const Setting &setting : section.settings) {
    const std::string path = section.path(setting.key.name);
    if (!setting.was_read || setting.is_default() || path == "Output directory" ||
        path == "Output/Checkpoint interval" || path == "Output/Check resolution")
      continue;
    // Stored runs have this value as a default.
    if (const std::string &key = setting.key.name;
        setting.value == "1" &&
        (key == "Coarsening" || key == "Subdivisions" || key == "Step division"))
      continue;
    const bool is_volume =
        setting.key.kind == Key::Kind::path &&
        (ends_with(path, " volume") || section.kind == "Montage" || section.kind == "Spectrum" ||
         section.kind == "Inverse" || takes_array(section, setting.key.name));
    lines.insert(path + "=" + (is_volume ? "file" : setting.value) + "\n");
  }
  return std::accumulate(lines.begin(), lines.end(),
                         section.name.empty() ? std::string() : section.title() + "\n");
}

} // namespace

std::string fingerprint_of(const Settings &settings, const std::string &checksums) {
  std::map<std::string, std::string> by_kind;
  for (const Section &section : settings.sections())
    by_kind[section->kind] += choices_in(*section);
  TextHash hash;
  hash.add(checksums);
  for (const Section &source : settings.all("Source"))
    if (takes_array(*source, "Image") && source->changes("Image"))
      hash.add(fmt::format(" {:08x}", Image(file_of(source, "Image")).checksum()));
  for (const auto &[kind, choices] : by_kind)
    hash.add(choices);
  return fmt::format("{:016x}", hash.value);
}

} // namespace turbid
