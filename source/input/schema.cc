#include "input/schema.h"

#include "input/lab/montage.h"
#include "input/measured/inverse_request.h"
#include "input/spectra/palette.h"
#include "parameters/words.h"
#include "plugins/geometry_keys.h"
#include "plugins/registered.h"

#include <algorithm>
#include <cctype>

namespace turbid {
namespace {

using Kind = Key::Kind;

const Range index_range = Range::between(1e-3, 1e3);
const Range wavelength_range = Range::between(100, 1e5);
const Range label_range = Range::between(0, 4294967295);

template <typename PluginType>
void add_variants(SectionKind &kind, const std::string &selector) {
  for (const PluginType &plugin : registered<PluginType>())
    kind.variants.push_back({selector, plugin.name, plugin.description, plugin.keys});
}

SectionKind top_level() {
  return {
      "",
      "Lengths are in mm, times in ps, coefficients in 1/mm, and power in W (in 2D, W per mm "
      "of depth).",
      {Key::one_of("Dimension", {"2", "3"}, "2",
                   "In 2D the directions lie on a circle: it is not a slice of a 3D problem."),
       Key::one_of("Problem", {"stationary", "transient", "frequency"}, "stationary",
                   "Steady light, light that varies in time, or light that is modulated at "
                   "one frequency."),
       {"Frequency in MHz", Kind::number, "",
        "The modulation frequency f of a frequency problem; not 2 pi f.", Range::between(0, 1e30)},
       {"Wavelengths", Kind::numbers, "",
        "In nm. Every model runs at each, and formulas may use `wavelength`. If unset, those of "
        "the montage hold.",
        wavelength_range},
       {"Emission wavelengths", Kind::numbers, "",
        "Of a dye, in nm: one, or one for each of Wavelengths. The medium of the emitted light is "
        "read at these.",
        wavelength_range},
       {"Accuracy", Kind::number, "",
        "The relative error wanted in each reading. The models then choose their own cells. If "
        "unset and no key gives cells, it is 0.02, or 0.05 with a volume.",
        Range::between(1e-6, 0.5)},
       Key::any_of("Models", names_of(registered<ModelPlugin>()), "transport",
                   "The models to run. Each further one is compared with the first."),
       {"Output directory", Kind::text, "output", "Relative to the working directory."},
       {libraries_key, Kind::paths, "", "Libraries of plugins to load."}}};
}

Key function_constants() {
  return {"Function constants", Kind::text, "",
          "Names for the formulas here to use, as in `a = 0.5, b = 2`."};
}

Key variable_names_key() {
  return {"Variable names", Kind::text, "",
          "Other names for the coordinates, and then for the time, as in `u, v, tau`."};
}

std::vector<Variant> shape_variants() {
  const auto point = [](const char *name, const char *help) {
    return Key(name, Kind::point, "", help, coordinate_range);
  };
  const Key radius("Radius", Kind::number, "", "In mm.", length_range);
  return {{"Shape",
           "box",
           "A box along the axes.",
           {point("Lower corner", "In mm."), point("Upper corner", "In mm.")}},
          {"Shape", "sphere", "A ball; in 2D a disc.", {point("Center", "In mm."), radius}},
          {"Shape", "disc", "The same, in 2D alone.", {point("Center", "In mm."), radius}},
          {"Shape",
           "cylinder",
           "A solid cylinder with flat ends; in 2D a rectangle at any angle.",
           {point("Axis start", "The center of one end, in mm."),
            point("Axis end", "The center of the other end, in mm."), radius}},
          {"Shape",
           "formula",
           "Wherever a condition holds.",
           {{"Inside", Kind::expression, "",
             "A condition in x, y and z, such as `x^2 + 4*y^2 < 100 && z > 1`."}}}};
}

Key shape_key(const std::string &help) {
  return Key::one_of("Shape", {"box", "sphere", "disc", "cylinder", "formula"}, "", help);
}

SectionKind domain_section() {
  const Range cells_range = Range::between(1, 1e9);
  return {
      "Domain",
      "A box with its low corner at the origin. Give Size, or a volume.",
      {{"Size", Kind::point, "", "The length along each axis, in mm.", length_range},
       {"Cells", Kind::counts, "",
        "The number of equal cells along each axis. With Accuracy they are only those of the "
        "written fields. If unset, Turbid chooses.",
        cells_range},
       shape_key("The body within Size; the rest is outside. If unset, the body is the box."),
       Key::one_of("Surface", {"smooth", "staircase"}, "smooth",
                   "Smooth follows a Shape exactly, and takes the steps out of a label volume. "
                   "Staircase keeps the faces of the cells, as voxel Monte Carlo does. The same "
                   "holds where the refractive index changes."),
       {"Label volume", Kind::path, "",
        "A NIfTI, Analyze, MGH or raw file with a label for each voxel. Label 0 is the outside; "
        "each other label needs a Region."},
       {"Outside labels", Kind::ranges, "", "Further labels that are not tissue.", label_range},
       {"Raw voxels", Kind::counts, "",
        "For a raw label volume, of one byte per voxel with x running fastest: the number of "
        "voxels along each axis.",
        cells_range},
       {"Raw spacing", Kind::point, "",
        "For a raw label volume or an array: a voxel's length along each axis, in mm.",
        length_range},
       {"Crop from", Kind::counts, "",
        "The indices of the first voxel to keep, counted from 0. Its low corner becomes the "
        "origin.",
        Range::at_least(0)},
       {"Crop to", Kind::counts, "", "The indices of the last voxel to keep.", Range::at_least(0)},
       {"Coarsening", Kind::counts, "",
        "How many voxels make one cell along an axis: one number, or one for each axis. Without "
        "Accuracy, the models solve on those cells.",
        Range::between(1, 1000)},
       {"Subdivisions", Kind::count, "",
        "Splits each cell of a volume into this many along every axis. Without Accuracy, the "
        "models solve on those cells.",
        Range::between(1, 1000)},
       Key::one_of("Coordinates", {"grid", "world"}, "grid",
                   "Those of all positions and directions, in and out: along the grid's axes from "
                   "its low corner, or the scan's own."),
       function_constants(),
       variable_names_key()},
      shape_variants()};
}

std::vector<Key> optical_keys() {
  std::vector<Key> keys{
      {"Absorption", Kind::expression, "0", "In 1/mm: a number, or a formula in x, y and z."},
      {"Scattering", Kind::expression, "0",
       "In 1/mm: a number or a formula. This is mus, not the reduced mus (1 - g)."},
      {"Anisotropy", Kind::expression, "0",
       "The phase function's parameter g, from -1 to 1: a number or a formula."},
      {"Refractive index", Kind::number, "1",
       "It gives reflection and refraction at the surface and between regions, and the speed "
       "unless that is set.",
       index_range},
      {"Speed", Kind::expression, "", "Of light, in mm/ps: a number or a formula."},
      {"Absorption volume", Kind::path, "", "A scan that gives Absorption voxel by voxel."},
      {"Scattering volume", Kind::path, "", "A scan that gives Scattering voxel by voxel."},
      {"Anisotropy volume", Kind::path, "", "A scan that gives Anisotropy voxel by voxel."},
      function_constants(),
      variable_names_key(),
      Key::one_of("Phase function", names_of(registered<PhaseFunctionPlugin>()),
                  "henyey-greenstein", "How scattered light is spread over directions.")};
  const std::vector<Key> composition = composition_keys();
  keys.insert(keys.begin() + 3, composition.begin(), composition.end());
  return keys;
}

SectionKind medium_section() {
  SectionKind medium{"Medium", "The optical properties wherever no region sets others.",
                     optical_keys()};
  add_variants<PhaseFunctionPlugin>(medium, "Phase function");
  return medium;
}

SectionKind region_section() {
  SectionKind region{
      "Region",
      "A part of the tissue. It takes any key of Medium, and inherits the rest. Later regions win.",
      {shape_key("The region's shape, with its surface. Give it or Label."),
       {"Label", Kind::ranges, "", "The region's labels in the label volume.", label_range}},
      shape_variants(),
      true};
  for (Key key : optical_keys()) {
    key.default_value.clear();
    region.keys.push_back(key);
  }
  add_variants<PhaseFunctionPlugin>(region, "Phase function");
  return region;
}

SectionKind boundary_section() {
  return {"Boundary",
          "What happens to light at the surface.",
          {{"Outside refractive index", Kind::number, "",
            "If unset, it matches the tissue's, and nothing reflects.", index_range},
           Key::any_of("Mirror faces", side_names(), "",
                       "Faces that reflect all light, as planes of symmetry do.")}};
}

Key on_surface_key() {
  return {"On surface", Kind::flag, "false",
          "Move Position to the nearest point of the surface. A beam without a Direction then "
          "points inward."};
}

SectionKind detector_section() {
  SectionKind detector{"Detector",
                       "Reads the power that leaves through a patch of the surface.",
                       patch_keys(),
                       {},
                       true};
  detector.keys.push_back(on_surface_key());
  detector.keys.push_back(detector_aperture_key());
  return detector;
}

SectionKind source_section() {
  SectionKind source{
      "Source",
      "A source of light. Each is solved on its own.",
      {Key::one_of("Type", names_of(registered<SourcePlugin>()), "beam", "The kind of source."),
       {"Power", Kind::number, "1", "What enters the tissue after any specular loss, in W.",
        Range::between(0, 1e100)},
       {"Irradiance", Kind::number, "",
        "In place of Power: W/mm^2 across a beam, at its peak or where its pattern is 1, or on a "
        "diffuse patch. What misses the tissue is lost.",
        Range::between(0, 1e100)},
       on_surface_key(),
       {"Time profile", Kind::expression, "",
        "A formula in t, in ps, that multiplies the power in a transient problem. If unset, the "
        "source is on from time 0. With `flash`, it sends Power pJ at time 0."},
       function_constants()},
      {},
      true};
  for (const Key &key : beam_keys())
    source.keys.push_back(key);
  add_variants<SourcePlugin>(source, "Type");
  return source;
}

SectionKind function_section(const std::string &title, const std::string &description) {
  return {title,
          description + " It is part of the source named `fields`.",
          {{"Function expression", Kind::expression, "",
            "A formula in x, y, z, t, the angles theta and phi, and the direction's components "
            "xi1, xi2 and xi3."},
           function_constants(),
           variable_names_key()}};
}

SectionKind time_section() {
  return {"Time",
          "For transient problems, which start at time 0. Stationary time marching takes Step too.",
          {{"End", Kind::number, "", "The last time, in ps.", Range::above(0)},
           {"Step", Kind::number, "",
            "In ps. If unset, each model chooses for stability and accuracy.", Range::above(0)}}};
}

SectionKind output_section() {
  return {
      "Output",
      "What a run writes besides its tables.",
      {{"Times", Kind::numbers, "", "The times of field snapshots, in ps.", Range::at_least(0)},
       {"Probes", Kind::points, "", "The points at which the fluence is tabulated, in mm.",
        coordinate_range},
       {"Sampling interval", Kind::number, "",
        "The time between the rows of the tables, in ps. They also get a row at each of Times.",
        Range::above(0)},
       {"Write VTU", Kind::flag, "true", "Write the fields for ParaView and VisIt."},
       {"Write NIfTI", Kind::flag, "false",
        "Write the fields as NIfTI, with the orientation of the input volume."},
       {"Write SNIRF", Kind::flag, "false",
        "Write the detectors' readings as simulated.snirf. It needs wavelengths."},
       {"Sensitivities", Kind::flag, "false",
        "Write the derivatives of each reading with respect to each cell's absorption and "
        "scattering, in a stationary or frequency problem."},
       {"Time of flight", Kind::flag, "false",
        "In a stationary problem, add to each reading the mean and the variance of its light's "
        "time of flight. It takes two more solves for each source."},
       Key::any_of("Postprocessors", names_of(registered<PostprocessorPlugin>()), "",
                   "Further results to work out."),
       {"Floor", Kind::number, "",
        "Solve each optode only where its fluence is above this share of its peak, and for "
        "readings above the square of it. 0 solves the whole body. "
        "If unset, large bodies get 1e-5, or Transport/Tolerance if that is lower.",
        Range::between(0, 0.01)},
       {"Check resolution", Kind::flag, "true",
        "On given cells: estimate the errors, and warn of readings that are more than 10 % off. "
        "That takes up to a third of the run, or a second."},
       {"Checkpoint interval", Kind::number, "600",
        "The wall time between checkpoints, in seconds.", Range::at_least(0)}}};
}

/// A plugin with the name of another subsection, such as a post-processor `time`, shares it.
template <typename PluginType>
void add_plugin_sections(std::vector<SectionKind> &schema) {
  for (const PluginType &plugin : registered<PluginType>()) {
    const std::string title = plugin_section(plugin.name);
    const auto same = std::find_if(schema.begin(), schema.end(), [&](const SectionKind &kind) {
      return kind.title == title && !kind.is_named;
    });
    if (same == schema.end())
      schema.push_back({title, plugin.description, plugin.keys});
    else
      same->keys.insert(same->keys.end(), plugin.keys.begin(), plugin.keys.end());
  }
}

} // namespace

std::vector<Key> SectionKind::all_keys() const {
  std::vector<Key> all;
  const auto add = [&](const std::vector<Key> &more) {
    for (const Key &key : more)
      if (std::none_of(all.begin(), all.end(), [&](const Key &k) { return k.name == key.name; }))
        all.push_back(key);
  };
  add(keys);
  for (const Variant &variant : variants)
    add(variant.keys);
  return all;
}

std::string plugin_section(const std::string &plugin) {
  std::string title = plugin;
  title[0] = char(std::toupper(static_cast<unsigned char>(title[0])));
  return title;
}

std::vector<SectionKind> current_schema() {
  std::vector<SectionKind> schema{
      top_level(),
      domain_section(),
      medium_section(),
      region_section(),
      spectrum_section(),
      boundary_section(),
      source_section(),
      function_section("Initial radiance", "The radiance at time 0."),
      function_section("Inflow radiance", "The radiance that enters through the surface."),
      function_section("Volume source", "The power emitted per volume and direction."),
      detector_section(),
      time_section(),
      output_section(),
      inverse_section()};
  const std::vector<SectionKind> montage = montage_sections();
  schema.insert(schema.end() - 3, montage.begin(), montage.end());
  add_plugin_sections<ModelPlugin>(schema);
  add_plugin_sections<PostprocessorPlugin>(schema);
  return schema;
}

} // namespace turbid
