#pragma once

#include "analysis/record.h"

#include <turbid/problem/problem.h>
#include <turbid/study/band.h>

#include <optional>
#include <string>
#include <vector>

namespace turbid {

/// The text of a table that begins with model, source, the band if there is any to name, and the
/// time if the problem is transient.
/// Each cell is given with its column, so that header and rows cannot disagree.
class CsvTable {
public:
  CsvTable(const Problem &problem, const std::vector<Band> &bands, bool has_floors = false);

  /// For the rows that follow.
  void choose(const Band &band) { band_ = band; }

  /// For a table that begins otherwise.
  CsvTable &start_row(const std::string &column, const std::string &value);
  CsvTable &band();

  CsvTable &start_row(const std::string &model, const std::string &source, double time);
  CsvTable &text(const std::string &column, const std::string &value);
  CsvTable &number(const std::string &column, std::optional<double> value);

  /// Only frequency problems have this column.
  CsvTable &lag(const std::string &column, double degrees);
  CsvTable &reading(const std::string &column, const Reading &reading);

  CsvTable &error(const std::string &column, std::optional<double> value);

  /// Only runs with windows have this column.
  CsvTable &below(std::optional<double> floor) {
    return has_floors_ ? number("below", floor) : *this;
  }

  /// A real value as it is, a complex one by its amplitude and a lag in [-45, 315).
  CsvTable &result(const std::string &column, Complex value);

  /// Empty if there are no rows.
  std::string str() const { return n_rows_ == 0 ? "" : header_ + body_ + '\n'; }

private:
  CsvTable &cell(const std::string &column, const std::string &content);

  Regime regime_;
  bool has_floors_;
  bool has_emission_wavelengths_;
  Band band_;
  std::size_t n_rows_ = 0;
  std::string header_;
  std::string body_;
};

} // namespace turbid
