#include "analysis/record.h"

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/complex.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include <cstring>
#include <sstream>

// A new member needs a new version of its class, or stored checkpoints no longer open.
BOOST_CLASS_VERSION(turbid::Sample, 1)
BOOST_CLASS_VERSION(turbid::Difference, 1)
BOOST_CLASS_VERSION(turbid::ReadingErrors, 1)
BOOST_CLASS_VERSION(turbid::Record, 2)

namespace boost::serialization {

/// Boost has this from version 1.84, in another layout.
template <class Archive, class Value>
void serialize(Archive &archive, std::optional<Value> &value, unsigned /*version*/) {
  bool is_set = value.has_value();
  Value content = value.value_or(Value());
  archive &is_set &content;
  if constexpr (Archive::is_loading::value)
    value = is_set ? std::optional(content) : std::nullopt;
}

} // namespace boost::serialization

namespace turbid {
namespace {

template <class Archive, class... Members>
void members(Archive &archive, Members &...each) {
  (archive & ... & each);
}

} // namespace

template <class Archive>
void serialize(Archive &archive, Reading &r, unsigned /*version*/) {
  members(archive, r.value, r.phase_lag);
}

template <class Archive>
void serialize(Archive &archive, ReadingErrors &e, unsigned version) {
  members(archive, e.probes, e.detectors, e.absorbed);
  if (version >= 1)
    members(archive, e.mean_times, e.time_variances);
}

template <class Archive>
void serialize(Archive &archive, Floors &f, unsigned /*version*/) {
  members(archive, f.fluence, f.probes, f.detectors);
}

template <class Archive>
void serialize(Archive &archive, TimeOfFlight &t, unsigned /*version*/) {
  members(archive, t.mean, t.variance);
}

template <class Archive>
void serialize(Archive &archive, Balance &b, unsigned /*version*/) {
  members(archive, b.injected, b.absorbed, b.escaped, b.stored);
}

template <class Archive>
void serialize(Archive &archive, HistoryPoint &h, unsigned /*version*/) {
  members(archive, h.detector, h.quantity, h.time, h.iteration, h.value);
}

template <class Archive>
void serialize(Archive &archive, PostprocessorValue &p, unsigned /*version*/) {
  members(archive, p.postprocessor, p.quantity, p.time, p.value);
}

template <class Archive>
void serialize(Archive &archive, Sample &s, unsigned version) {
  members(archive, s.time, s.probes, s.detectors, s.balance);
  if (version >= 1)
    members(archive, s.errors, s.floors, s.times_of_flight);
}

template <class Archive>
void serialize(Archive &archive, Difference &d, unsigned version) {
  members(archive, d.kind, d.name, d.time, d.reading, d.reference, d.pointwise, d.distance_from,
          d.distance_to);
  if (version >= 1)
    members(archive, d.error, d.reference_error);
}

template <class Archive>
void serialize(Archive &archive, Record &r, unsigned version) {
  members(archive, r.samples, r.differences, r.history, r.path_lengths, r.postprocessed, r.warnings,
          r.n_snapshots, r.is_finished);
  if (version >= 1)
    members(archive, r.levels);
  if (version >= 2)
    members(archive, r.path_errors);
}

namespace {

/// Reads state files of version 1, which hold each class at version 0, with a double for each
/// number, length and letter.
struct NumberArchive {
  using is_loading = std::true_type;

  const std::vector<double> &numbers;
  std::size_t next = 0;

  template <class Value>
  NumberArchive &operator&(Value &value) {
    if constexpr (std::is_arithmetic_v<Value>)
      value =
          Value(std::conditional_t<std::is_integral_v<Value>, long, double>(numbers.at(next++)));
    else
      read(value);
    return *this;
  }

  template <class Value>
  void read(Value &value) {
    boost::serialization::serialize_adl(*this, value, 0);
  }

  template <class Item, class... Traits, template <class...> class List,
            class = typename List<Item, Traits...>::iterator>
  void read(List<Item, Traits...> &list) {
    list.resize(std::size_t(numbers.at(next++)));
    for (Item &item : list)
      members(*this, item);
  }

  void read(Complex &value) {
    value = {numbers.at(next), numbers.at(next + 1)};
    next += 2;
  }
};

} // namespace

std::vector<double> pack(const Record &record) {
  std::ostringstream stream;
  boost::archive::binary_oarchive{stream} << record;
  const std::string bytes = stream.str();
  std::vector<double> words((bytes.size() + sizeof(double) - 1) / sizeof(double));
  std::memcpy(words.data(), bytes.data(), bytes.size());
  return words;
}

Record unpack_record(const std::vector<double> &words) {
  std::istringstream stream(
      std::string(reinterpret_cast<const char *>(words.data()), words.size() * sizeof(double)));
  Record record;
  boost::archive::binary_iarchive{stream} >> record;
  return record;
}

Record unpack_stored_record(const std::vector<double> &words, int state_version) {
  if (state_version > 1)
    return unpack_record(words);
  Record record;
  NumberArchive archive{words};
  members(archive, record);
  // What version 1 of the classes adds follows member by member, as far as the record has any.
  const auto read_later = [&](auto member) {
    if (archive.next < words.size())
      for (Sample &sample : record.samples)
        members(archive, sample.*member);
  };
  if (archive.next < words.size())
    members(archive, record.levels);
  read_later(&Sample::errors);
  read_later(&Sample::floors);
  read_later(&Sample::times_of_flight);
  return record;
}

} // namespace turbid
