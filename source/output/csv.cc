#include "output/csv.h"

#include "analysis/phase_lag.h"
#include "output/names.h"

#include <fmt/core.h>

namespace turbid {

CsvTable::CsvTable(const Problem &problem, const std::vector<Band> &bands, bool has_floors)
    : regime_(problem.regime), has_floors_(has_floors),
      has_emission_wavelengths_(bands.back().emission_wavelength.has_value()),
      band_(bands.front()) {}

CsvTable &CsvTable::start_row(const std::string &column, const std::string &value) {
  if (++n_rows_ == 1)
    header_ = column;
  body_ += '\n' + csv_text(value);
  return *this;
}

CsvTable &CsvTable::band() {
  if (band_.wavelength)
    number("wavelength", band_.wavelength);
  if (has_emission_wavelengths_)
    number("emission_wavelength", band_.emission_wavelength);
  return band_.light == Band::Light::plain ? *this : text("light", band_.light_name());
}

CsvTable &CsvTable::start_row(const std::string &model, const std::string &source, double time) {
  start_row("model", model).text("source", source).band();
  return regime_ == Regime::transient ? number("t", time) : *this;
}

CsvTable &CsvTable::cell(const std::string &column, const std::string &content) {
  if (n_rows_ == 1)
    header_ += ',' + csv_text(column);
  body_ += ',' + content;
  return *this;
}

CsvTable &CsvTable::text(const std::string &column, const std::string &value) {
  return cell(column, csv_text(value));
}

CsvTable &CsvTable::number(const std::string &column, std::optional<double> value) {
  return cell(column, value && std::isfinite(*value) ? fmt::format("{}", *value) : "");
}

CsvTable &CsvTable::lag(const std::string &column, double degrees) {
  return regime_ == Regime::frequency ? number(column, degrees) : *this;
}

CsvTable &CsvTable::error(const std::string &column, std::optional<double> value) {
  return cell(column, value && std::isfinite(*value) ? fmt::format("{:.3g}", *value) : "");
}

CsvTable &CsvTable::reading(const std::string &column, const Reading &reading) {
  return number(column, reading.value).lag("phase_lag", reading.phase_lag);
}

CsvTable &CsvTable::result(const std::string &column, Complex value) {
  return reading(column, reading_of(value, regime_));
}

} // namespace turbid
