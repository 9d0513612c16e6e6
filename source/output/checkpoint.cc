#include "output/checkpoint.h"

#include "problem/state_transfer.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbid {
namespace {

std::string part_name(SolveId id, const std::string &part) {
  return fmt::format("{}model{}.source{}.{}", checkpoint_folder, id.model + 1, id.source + 1, part);
}

std::string snapshot_name(SolveId id, std::size_t number) {
  return part_name(id, fmt::format("snapshot{}", number + 1));
}

std::string sensitivity_name(SolveId id, std::size_t detector) {
  return part_name(id, fmt::format("sensitivity{}", detector + 1));
}

/// Each item consists of doubles. Of a real problem's Complex values, the real parts are enough.
template <class Item>
void transfer_cells(StateArchive &archive, const Scene &scene, const std::string &name,
                    std::vector<Item> &items, std::size_t stride) {
  const std::size_t size = sizeof(Item) / (stride * sizeof(double));
  items.resize(scene.slab.n_cells);
  transfer_records(archive, name, items.size(), size, [&](std::size_t cell, std::size_t i) {
    return reinterpret_cast<double *>(&items[cell]) + i * stride;
  });
}

template <class Item>
void transfer_results(StateArchive &archive, const Scene &scene, const std::string &name,
                      std::vector<Item> &items) {
  transfer_cells(archive, scene, name, items, scene.is_complex() ? 1 : 2);
}

/// Items that consist of doubles, and are the same on every rank.
template <class Item>
void transfer_shared(StateArchive &archive, const std::string &name, std::vector<Item> &items) {
  constexpr std::size_t size = sizeof(Item) / sizeof(double);
  const auto *const first = reinterpret_cast<const double *>(items.data());
  std::vector<double> numbers(first, first + items.size() * size);
  archive.values(name, numbers);
  items.resize(numbers.size() / size);
  std::copy(numbers.begin(), numbers.end(), reinterpret_cast<double *>(items.data()));
}

void transfer_snapshot(StateArchive &archive, const Scene &scene, Snapshot &snapshot) {
  transfer_results(archive, scene, "fluence", snapshot.fluence);
  transfer_results(archive, scene, "current", snapshot.current);
  if (scene.is_complex())
    transfer_cells(archive, scene, "phase lag", snapshot.phase_lag, 1);

  Radiances &radiances = snapshot.radiances;
  transfer_shared(archive, "directions", radiances.directions);
  archive.values("weights", radiances.weights);
  radiances.values.resize(radiances.directions.empty() ? 0 : scene.problem.probes.size());
  for (std::vector<Complex> &at_probe : radiances.values)
    transfer_shared(archive, "radiance", at_probe);
}

void transfer_sensitivity(StateArchive &archive, const Scene &scene, Sensitivity &sensitivity) {
  transfer_results(archive, scene, "absorption", sensitivity.absorption);
  transfer_results(archive, scene, "scattering", sensitivity.scattering);
}

} // namespace

void Checkpoint::save(const std::string &name, const StateTransfer &transfer) {
  directory_.write(name, [&](const std::filesystem::path &path) {
    save_state_file(path, directory_.identity(), scene_.ranks, transfer);
  });
}

void Checkpoint::load(const std::string &name, const StateTransfer &transfer) {
  load_state_file(directory_.path() / name, directory_.identity(), scene_.ranks, transfer);
}

Record Checkpoint::restore(SolveId id) {
  const std::string finished = part_name(id, "record");
  const std::string name = directory_.has(finished) ? finished : part_name(id, "state");
  if (!directory_.has(name))
    return {};
  std::vector<double> numbers;
  load(name, [&](StateArchive &archive) { archive.values("record", numbers); });
  Record record = unpack_record(std::move(numbers));

  const auto only_verify = [](StateArchive &) {};
  for (std::size_t number = 0; number < record.n_snapshots; ++number)
    load(snapshot_name(id, number), only_verify);
  for (std::size_t detector = 0; detector < record.path_lengths.size(); ++detector)
    load(sensitivity_name(id, detector), only_verify);
  return record;
}

void Checkpoint::save_finished(SolveId id, const Record &record) {
  std::vector<double> numbers = pack(record);
  save(part_name(id, "record"), [&](StateArchive &archive) { archive.values("record", numbers); });
  directory_.remove(part_name(id, "state"));
}

void Checkpoint::save_evolution(SolveId id, const Record &record, Evolution &evolution) {
  std::vector<double> numbers = pack(record);
  save(part_name(id, "state"), [&](StateArchive &archive) {
    archive.values("record", numbers);
    evolution.transfer_state(archive);
  });
}

bool Checkpoint::load_evolution(SolveId id, Evolution &evolution) {
  if (!directory_.has(part_name(id, "state")))
    return false;
  load(part_name(id, "state"), [&](StateArchive &archive) {
    std::vector<double> restored_already;
    archive.values("record", restored_already);
    evolution.transfer_state(archive);
  });
  return true;
}

void Checkpoint::save_snapshot(SolveId id, std::size_t number, Snapshot &snapshot) {
  save(snapshot_name(id, number),
       [&](StateArchive &archive) { transfer_snapshot(archive, scene_, snapshot); });
}

Snapshot Checkpoint::load_snapshot(SolveId id, std::size_t number) {
  Snapshot snapshot;
  load(snapshot_name(id, number),
       [&](StateArchive &archive) { transfer_snapshot(archive, scene_, snapshot); });
  return snapshot;
}

void Checkpoint::save_sensitivity(SolveId id, std::size_t detector, Sensitivity &sensitivity) {
  save(sensitivity_name(id, detector),
       [&](StateArchive &archive) { transfer_sensitivity(archive, scene_, sensitivity); });
}

Sensitivity Checkpoint::load_sensitivity(SolveId id, std::size_t detector) {
  Sensitivity sensitivity;
  load(sensitivity_name(id, detector),
       [&](StateArchive &archive) { transfer_sensitivity(archive, scene_, sensitivity); });
  return sensitivity;
}

} // namespace turbid
