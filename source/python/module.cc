// turbid._core, which the package wraps. It lets in one call at a time.
#include "base/interruption.h"
#include "base/process_setup.h"
#include "parameters/words.h"
#include "python/host.h"
#include "python/kept_solver.h"
#include "simulation/job.h"

#include <turbid/study/builder.h>
#include <turbid/study/run.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace turbid::python {
namespace {

namespace py = pybind11;

/// The package's Listener. An exception from it, or from a signal handler, stops the solve and is
/// raised afterwards. Only the constructor and rethrow() need the GIL.
class Listener : public Monitor {
public:
  explicit Listener(const py::object &listener) : listener_(listener) {
    options.keeps_sensitivities = false;
    options.wants_stop = [this] { return wants_stop(); };
    if (listener.attr("shows_bars").cast<bool>())
      options.show_bar = [this](const std::string &line) { tell("show_bar", line); };
  }
  Listener(const Listener &) = delete;

  void note(const std::string &text) override { tell("note", text); }
  void warn(const std::string &text) override { tell("warn", text); }
  void progress(double fraction) override { fraction_ = fraction, wants_stop(); }

  RunOptions options;

  void rethrow() const {
    if (error_)
      std::rethrow_exception(error_);
  }

private:
  void in_python(const std::function<void()> &work) {
    if (error_)
      return;
    const py::gil_scoped_acquire gil;
    try {
      work();
    } catch (const py::error_already_set &) {
      error_ = std::current_exception();
    }
  }

  void tell(const char *method, const std::string &text) {
    in_python([&] { listener_.attr(method)(py::bytes(text)); });
  }

  /// Seldom, since a busy thread makes this one wait for the GIL. Any call of Python code runs the
  /// handlers of pending signals.
  bool wants_stop() {
    if (!since_poll_ || since_poll_->seconds() > 0.1) {
      in_python([&] { listener_.attr("poll")(fraction_); });
      since_poll_.emplace();
    }
    return bool(error_);
  }

  py::handle listener_;
  double fraction_ = 0;
  std::optional<Stopwatch> since_poll_;
  std::exception_ptr error_;
};

/// Where and how a call computes.
struct Where {
  std::optional<MPI_Fint> communicator;
  std::optional<int> threads;
};

/// Does the work without the GIL, and has the listener raise what went wrong.
void call(const Where &where, const py::object &python_listener,
          const std::function<void(MPI_Comm, Listener &)> &work) {
  Listener listener(python_listener);
  const auto fail = [&](bool is_bad_input, const std::string &place, const std::string &message) {
    listener.rethrow();
    python_listener.attr("fail")(is_bad_input, py::bytes(place), py::bytes(message));
  };
  try {
    const py::gil_scoped_release without_gil;
    require_mpi();
    MPI_Comm communicator = where.communicator ? MPI_Comm_f2c(*where.communicator) : MPI_COMM_SELF;
    const Visit visit(Ranks(communicator), where.threads);
    const StopRequests while_reading(listener.options.wants_stop);
    work(communicator, listener);
  } catch (const InputError &error) {
    fail(true, error.place(), error.what());
  } catch (const Stopped &) {
    fail(false, "", "Another rank stopped the run.");
  } catch (const Interruption &) {
    fail(false, "", "Another rank stopped the run.");
  } catch (const LoneError &error) {
    abandon_mpi();
    fail(error.is_bad_input, "", error.what() + std::string(" Only it failed, so end the job."));
  } catch (const std::exception &error) {
    fail(false, "", error.what());
  }
  listener.rethrow();
}

void set_array(StudyBuilder &builder, const std::string &path, const py::array &values,
               const std::optional<VoxelArray::Geometry> &geometry) {
  VoxelArray array;
  array.values = values.data();
  array.n_values = values.size();
  array.kind = VoxelArray::Kind(std::string_view("uif").find(values.dtype().kind()));
  array.value_bytes = values.itemsize();
  for (int axis = 0; axis < 3; ++axis) {
    array.shape[axis] = int(values.shape(axis));
    array.strides[axis] = values.strides(axis);
  }
  array.geometry = geometry;
  builder.set(path, array);
}

void run_builder(const StudyBuilder &builder, const Where &where, const py::object &python_listener,
                 bool is_private, bool is_resuming) {
  call(where, python_listener, [&](MPI_Comm communicator, Listener &listener) {
    listener.options.is_durable = !is_private;
    listener.options.resume = is_resuming;
    run(builder.build(communicator), communicator, listener, listener.options);
  });
}

void validate_builder(const StudyBuilder &builder, const Where &where,
                      const py::object &python_listener) {
  call(where, python_listener, [&](MPI_Comm communicator, Listener &listener) {
    validate(builder.build(communicator), communicator, listener, listener.options);
  });
}

/// A solver's communicators cannot be freed once MPI has ended.
struct DeleteWithMpi {
  void operator()(KeptSolver *solver) const {
    if (is_mpi_usable())
      delete solver;
  }
};
using SolverHolder = std::unique_ptr<KeptSolver, DeleteWithMpi>;

SolverHolder set_up(const StudyBuilder &builder, const Where &where,
                    const py::object &python_listener, const std::string &model,
                    std::optional<double> wavelength, const std::string &light) {
  SolverHolder solver;
  call(where, python_listener, [&](MPI_Comm communicator, Listener &listener) {
    const Study study = builder.build(communicator);
    as_job(study, communicator, listener, listener.options, [&](const Job &job) {
      introduce(study, job);
      solver.reset(new KeptSolver(builder, study, {model, wavelength, light}, job));
    });
  });
  return solver;
}

py::dict solve(KeptSolver &solver, const Where &where, const py::object &python_listener,
               const std::string &name, const StudyBuilder &keys, bool wants_sensitivities) {
  Arrays arrays;
  call(where, python_listener, [&](MPI_Comm communicator, Listener &listener) {
    as_job(solver.study(), communicator, listener, listener.options,
           [&](const Job &job) { arrays = solver.solve(name, keys, wants_sensitivities, job); });
  });
  py::dict result;
  for (auto &[key, values] : arrays) {
    result[key.c_str()] = py::array_t<Complex>(py::ssize_t(values.size()), values.data());
    values = std::vector<Complex>();
  }
  return result;
}

py::dict describe_solver(const KeptSolver &solver) {
  using namespace py::literals;
  const Problem &problem = solver.study().problem;
  std::map<std::string, std::vector<std::string>> names{{"source", names_of(problem.sources)},
                                                        {"detector", names_of(problem.detectors)}};
  for (std::size_t region = 0; region < problem.medium.n_materials(); ++region)
    names["region"].push_back(problem.medium.name(region));
  return py::dict("names"_a = names, "dimension"_a = problem.grid.dimension(),
                  "cells"_a = problem.grid.cells(), "size"_a = problem.grid.size(),
                  "is_complex"_a = problem.regime == Regime::frequency,
                  "is_transient"_a = problem.regime == Regime::transient);
}

} // namespace

PYBIND11_MODULE(_core, module) {
  settle_allocator();
  // After the host's own exit handlers, which may still use MPI.
  Py_AtExit(finish_mpi);
  using Geometry = VoxelArray::Geometry;
  py::class_<Geometry>(module, "Geometry")
      .def(py::init([](Point spacing, decltype(Geometry::affine) affine, int unit, int space) {
        return Geometry{spacing, affine, VoxelArray::Unit(unit), space};
      }));
  py::class_<StudyBuilder>(module, "Builder")
      .def(py::init<>())
      .def(py::init<std::string>())
      .def("add_json",
           [](StudyBuilder &builder, const std::string &text) { builder.add_json(text); })
      .def("set", [](StudyBuilder &builder, const std::string &path,
                     const std::string &text) { builder.set(path, text); })
      .def("set_array", set_array);
  py::class_<Where>(module, "Where").def(py::init<std::optional<MPI_Fint>, std::optional<int>>());
  py::class_<KeptSolver, SolverHolder>(module, "Solver")
      .def("solve", solve)
      .def("describe", describe_solver);
  module.def("run", run_builder).def("set_up", set_up).def("validate", validate_builder);
  module.def("is_mpi_usable", is_mpi_usable).def("return_memory", return_memory);
}

} // namespace turbid::python
