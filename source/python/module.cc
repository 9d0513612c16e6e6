// turbid._core, which the package wraps. It lets in one call at a time.
#include "base/threads.h"
#include "base/version.h"
#include "output/durability.h"
#include "python/host.h"
#include "python/kept_solver.h"
#include "simulation/commands.h"
#include "simulation/failure.h"
#include "simulation/text.h"

#include <fmt/core.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace turbid::python {
namespace {

namespace py = pybind11;

/// The engine's Listener. An exception from it, or from a signal handler, stops the solve and is
/// raised afterwards. Only the constructor and rethrow() need the GIL.
class Listener {
public:
  explicit Listener(const py::object &listener)
      : listener_(listener), is_quiet_(listener.attr("is_quiet").cast<bool>()),
        is_terminal_(listener.attr("is_terminal").cast<bool>()) {
    leave_signals_to_host([this] { return wants_stop(); });
  }
  Listener(const Listener &) = delete;
  ~Listener() { leave_signals_to_host({}); }

  Console console(const Ranks &ranks) {
    return {ranks, is_quiet_,
            Screen{[this](const std::string &text) { tell("print", text); },
                   [this](const std::string &text) { tell("warn", text); },
                   [this](double fraction) { fraction_ = fraction, wants_stop(); }, is_terminal_}};
  }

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
  bool is_quiet_;
  bool is_terminal_;
  double fraction_ = 0;
  std::optional<Stopwatch> since_poll_;
  std::exception_ptr error_;
};

using Locate = decltype(Study::locate);

/// Where and how a call computes.
struct Where {
  std::optional<MPI_Fint> communicator;
  std::optional<int> threads;
};

std::optional<Failure> attempt(const Where &where, Listener &listener,
                               const std::function<void(const Job &, Locate &)> &work) {
  require_mpi();
  const Ranks ranks(where.communicator ? MPI_Comm_f2c(*where.communicator) : MPI_COMM_SELF);
  const Visit visit(ranks, where.threads);
  Console console = listener.console(ranks);
  FailureMeeting meeting(ranks);
  Locate locate;
  try {
    work({ranks, console, meeting}, locate);
    return {};
  } catch (...) {
    Failure failure = explain_exception(locate);
    console.end_progress();
    if (!meeting.have_all_failed()) {
      abandon_mpi();
      failure.message += fmt::format(" Only rank {} failed, so end the job.", ranks.rank());
    }
    return failure;
  }
}

/// Does the work without the GIL, and has the listener raise what went wrong.
void call(const Where &where, const py::object &python_listener,
          const std::function<void(const Job &, Locate &)> &work) {
  Listener listener(python_listener);
  std::optional<Failure> failure;
  {
    const py::gil_scoped_release without_gil;
    try {
      failure = attempt(where, listener, work);
    } catch (...) {
      failure = explain_exception({});
    }
  }
  listener.rethrow();
  if (failure && failure->kind == Failure::Kind::stopped)
    failure->message = "Another rank stopped the run.";
  if (failure)
    python_listener.attr("fail")(failure->kind == Failure::Kind::bad_input,
                                 py::bytes(failure->place), py::bytes(failure->message));
}

/// A file or JSON, and then texts such as "Domain/Cells=100,100".
struct Input {
  std::string file;
  std::string json;
  std::vector<std::string> overrides;
};

Study read_input(const Input &input, const Job &job, Document &document, Locate &locate) {
  Study study;
  job.ranks.agree_on_errors([&] {
    if (input.file.empty())
      add_json(document, input.json);
    else
      document = read_document(input.file);
    for (const std::string &text : input.overrides)
      add_override(document, text, "");
    study = read_study(document);
  });
  const auto mark = double(std::hash<std::string>()(study.fingerprint) >> 12);
  if (job.ranks.max(mark) != job.ranks.min(mark))
    throw InputError("comm", "Its ranks have different parameters. Give all the same, or leave "
                             "out comm so that each solves its own.");
  locate = study.locate;
  job.console.note(fmt::format("Turbid {}: {}, {}, {}", turbid_version(),
                               count_text(job.ranks.size(), "rank"),
                               count_text(n_threads(), "thread"), vector_target()));
  for (const std::string &note : study.notes)
    job.console.note("Note: " + note);
  return study;
}

void run(const Input &input, const Where &where, const py::object &listener, bool is_private,
         bool is_resuming) {
  call(where, listener, [&](const Job &job, Locate &locate) {
    keep_files_durable(!is_private);
    Document document;
    run_study(read_input(input, job, document, locate), job, is_resuming);
  });
}

void validate(const Input &input, const Where &where, const py::object &listener) {
  call(where, listener, [&](const Job &job, Locate &locate) {
    Document document;
    validate_study(read_input(input, job, document, locate), job);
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

SolverHolder set_up(const Input &input, const Where &where, const py::object &listener,
                    const std::string &model, std::optional<double> wavelength,
                    const std::string &light) {
  SolverHolder solver;
  call(where, listener, [&](const Job &job, Locate &locate) {
    Document document;
    const Study study = read_input(input, job, document, locate);
    solver.reset(new KeptSolver(std::move(document), study, {model, wavelength, light}, job));
  });
  return solver;
}

py::dict solve(KeptSolver &solver, const Where &where, const py::object &listener,
               const std::string &name, const std::string &keys, bool wants_sensitivities) {
  Arrays arrays;
  call(where, listener, [&](const Job &job, Locate &locate) {
    locate = solver.study().locate;
    arrays = solver.solve(name, keys, wants_sensitivities, job);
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
  std::map<std::string, std::vector<std::string>> names;
  for (const Source &source : problem.sources)
    names["source"].push_back(source.name);
  for (const Detector &detector : problem.detectors)
    names["detector"].push_back(detector.name);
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
  py::class_<Input>(module, "Input")
      .def(py::init<std::string, std::string, std::vector<std::string>>());
  py::class_<Where>(module, "Where").def(py::init<std::optional<MPI_Fint>, std::optional<int>>());
  py::class_<KeptSolver, SolverHolder>(module, "Solver")
      .def("solve", solve)
      .def("describe", describe_solver);
  module.def("run", run).def("set_up", set_up).def("validate", validate);
  module.def("is_mpi_usable", is_mpi_usable).def("return_memory", return_memory);
}

} // namespace turbid::python
