#include "analysis/record.h"

#include "analysis/phase_lag.h"

#include <algorithm>
#include <type_traits>

namespace turbid {
namespace {

/// Moves values to or from a list of numbers, so that one description serves both ways.
/// A change here needs a new version of the state file.
class Packer {
public:
  Packer(std::vector<double> &numbers, bool is_loading)
      : numbers_(numbers), is_loading_(is_loading) {}

  template <class... Values>
  void operator()(Values &...values) {
    (transfer(values), ...);
  }

private:
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  void transfer(Number &number) {
    if (is_loading_)
      number = Number(numbers_.at(next_++));
    else
      numbers_.push_back(double(number));
  }

  template <class List>
  void transfer_list(List &list) {
    std::size_t size = list.size();
    transfer(size);
    list.resize(size);
    for (auto &item : list)
      transfer(item);
  }

  template <class Item>
  void transfer(std::vector<Item> &items) {
    transfer_list(items);
  }

  void transfer(std::string &text) {
    std::vector<unsigned char> bytes(text.begin(), text.end());
    transfer_list(bytes);
    text.assign(bytes.begin(), bytes.end());
  }

  void transfer(Complex &value) {
    double real = value.real();
    double imaginary = value.imag();
    (*this)(real, imaginary);
    value = {real, imaginary};
  }

  template <class Value>
  void transfer(std::optional<Value> &value) {
    bool is_set = value.has_value();
    Value content = value.value_or(Value());
    (*this)(is_set, content);
    value = is_set ? std::optional(content) : std::nullopt;
  }

  void transfer(Reading &r) { (*this)(r.value, r.phase_lag); }
  void transfer(ReadingErrors &e) { (*this)(e.probes, e.detectors, e.absorbed); }
  void transfer(Floors &f) { (*this)(f.fluence, f.probes, f.detectors); }
  void transfer(TimeOfFlight &t) { (*this)(t.mean, t.variance); }
  void transfer(Balance &b) { (*this)(b.injected, b.absorbed, b.escaped, b.stored); }
  void transfer(Sample &s) { (*this)(s.time, s.probes, s.detectors, s.balance); }
  void transfer(HistoryPoint &h) { (*this)(h.detector, h.quantity, h.time, h.iteration, h.value); }
  void transfer(PostprocessorValue &p) { (*this)(p.postprocessor, p.quantity, p.time, p.value); }

  void transfer(Difference &d) {
    (*this)(d.kind, d.name, d.time, d.reading, d.reference, d.pointwise, d.distance_from,
            d.distance_to);
  }

  void transfer(Record &r) {
    (*this)(r.samples, r.differences, r.history, r.path_lengths, r.postprocessed, r.warnings,
            r.n_snapshots, r.is_finished);
    // A record ends as soon as it has nothing more: errors, floors, or times of flight.
    const auto ends_unless = [&](const auto &has_more) {
      return is_loading_ ? next_ == numbers_.size()
                         : std::none_of(r.samples.begin(), r.samples.end(), has_more);
    };
    const auto has_times = [](const Sample &s) { return !s.times_of_flight.empty(); };
    if (ends_unless([&](const Sample &s) { return s.errors || s.floors || has_times(s); }))
      return;
    transfer(r.levels);
    for (Sample &s : r.samples)
      transfer(s.errors);
    if (ends_unless([&](const Sample &s) { return s.floors || has_times(s); }))
      return;
    for (Sample &s : r.samples)
      transfer(s.floors);
    if (ends_unless(has_times))
      return;
    for (Sample &s : r.samples)
      transfer(s.times_of_flight);
  }

  std::vector<double> &numbers_;
  bool is_loading_;
  std::size_t next_ = 0;
};

} // namespace

Complex complex_value(const Reading &reading) {
  return reading.value * std::polar(1., -reading.phase_lag / degrees_per_radian);
}

bool has_floors(const Results &results) {
  for (const ModelResults &model : results)
    for (const Record &record : model.records)
      if (!record.samples.empty() && record.samples.front().floors)
        return true;
  return false;
}

std::vector<double> pack(Record record) {
  std::vector<double> numbers;
  Packer(numbers, false)(record);
  return numbers;
}

Record unpack_record(std::vector<double> numbers) {
  Record record;
  Packer(numbers, true)(record);
  return record;
}

} // namespace turbid
