#include "support/scratch.h"

#include <turbid/diffusion/diffusion.h>
#include <turbid/study/builder.h>
#include <turbid/study/run.h>
#include <turbid/transport/transport.h>

#include <csignal>
#include <numeric>

namespace turbid::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

/// Tests refer to its line numbers.
const std::string two_colours = R"(set Models = transport, diffusion
set Wavelengths = 700, 800
subsection Domain
  set Size = 12, 6
  set Cells = 12, 6
end
subsection Medium
  set Absorption = wavelength / 40000
  set Scattering = 2
end
subsection Source fibre
  set Type = cone
  set Position = 3, 0
  set Direction = 0, 1
  set Half angle = 20
end
subsection Source slit
  set Type = rectangular beam
  set Position = 6, 0
  set Direction = 0, 1
  set Width = 2
  set Numerical aperture = 0.3
end
subsection Source lamp
  set Type = point
  set Position = 8.5, 2.5
  set Power = 2
end
subsection Detector top
  set Position = 9, 6
  set Radius = 1
end
subsection Output
  set Probes = 5, 3
  set Check resolution = false
end
)";

StudyBuilder plate_keys() {
  StudyBuilder keys;
  keys.add_json(R"({"Domain": {"Size": [12, 6]}, "Models": "diffusion",
                    "Detector top": {"Position": [9, 6], "Radius": 1}})");
  keys.set("Domain/Cells", {12, 6}).set("Medium/Absorption", 0.02).set("Medium/Scattering", 2);
  keys.set("Source fibre/Type", "cone").set("Source fibre/Half angle", 20);
  keys.set("Source fibre/Position", {3, 0}).set("Source fibre/Direction", {0, 1});
  return keys.set("Output/Check resolution", false).add_override("Output/Probes=5,3");
}

Problem plate_problem(double absorption) {
  Problem problem;
  problem.grid = Grid(2, {12, 6}, {12, 6});
  problem.medium.background.absorption = uniform(absorption);
  problem.medium.background.scattering = uniform(2);
  const Light cone =
      make_light("cone", 2, {{"Position", {3, 0}}, {"Direction", {0, 1}}, {"Half angle", 20}});
  problem.sources.push_back({"fibre", cone, 1, {}});
  problem.detectors.push_back({"top", {{9, 6}, 1, {}}});
  problem.probes = {{5, 3}};
  return problem;
}

Study plate_study(const Problem &problem = plate_problem(0.02)) {
  Study study(problem, {{"diffusion", diffusion_model()}});
  study.output.check_resolution = false;
  return study;
}

class Entrance : public Scratch {
protected:
  RunResults solve(Study study, RunOptions options = {}, const std::string &name = "out") {
    study.output.directory = directory / name;
    options.is_durable = false;
    return run(study, MPI_COMM_SELF, monitor, options);
  }

  std::string refusal_of(const Study &study, const RunOptions &options = {}) {
    return refusal([&] { solve(study, options); });
  }

  Monitor monitor;
};

TEST_F(Entrance, AFileKeysAndValuesGiveTheSameReadings) {
  StudyBuilder keys = plate_keys();
  keys.set("Models", "transport, diffusion").set("Wavelengths", {700, 800});
  keys.set("Medium/Absorption", "wavelength / 40000").add_json(R"({
    "Source slit": {"Type": "rectangular beam", "Position": [6, 0], "Direction": [0, 1],
                    "Width": 2, "Numerical aperture": 0.3},
    "Source lamp": {"Type": "point", "Position": [8.5, 2.5], "Power": 2}})");

  std::map<double, Problem> problems;
  const Light slit = make_light(
      "rectangular beam", 2,
      {{"Position", {6, 0}}, {"Direction", {0, 1}}, {"Width", 2}, {"Numerical aperture", 0.3}});
  for (const double wavelength : {700, 800}) {
    Problem &problem = problems[wavelength] = plate_problem(wavelength / 40000);
    problem.sources.push_back({"slit", slit, 1, {}});
    problem.sources.push_back({"lamp", PointLight{{8.5, 2.5}}, 2, {}});
  }
  Study values(problems, {{"transport", transport_model()}, {"diffusion", diffusion_model()}});
  values.output.check_resolution = false;

  const RunResults expected = solve(read(two_colours), {}, "file");
  EXPECT_EQ(keys.build().fingerprint, expected.study.fingerprint);
  EXPECT_GT(expected.reading({"transport", "slit", 700}, "top").value,
            expected.reading({"transport", "slit", 800}, "top").value);
  for (const Study &study : {keys.build(), values}) {
    const RunResults results = solve(study);
    for (const char *table : {"detectors.csv", "probes.csv", "balance.csv", "comparison.csv"})
      EXPECT_EQ(file_bytes(directory / "out" / table), file_bytes(directory / "file" / table));
    const SolveName name{"diffusion", "lamp", 800};
    EXPECT_EQ(results.curve(name, 0).at(0).value, expected.curve(name, 0).at(0).value);
    EXPECT_NEAR(results.balance(name).injected.real(), 2, 1e-9);
  }
}

TEST_F(Entrance, TheComparisonHoldsTheReadingsOfBothModels) {
  const RunResults results = solve(plate_keys().set("Models", "transport, diffusion").build());
  const std::vector<Difference> rows = results.comparison({"diffusion"});
  const auto row = std::find_if(rows.begin(), rows.end(),
                                [](const Difference &one) { return one.kind == "detector"; });
  ASSERT_NE(row, rows.end());
  EXPECT_EQ(row->reading.value, results.reading({"diffusion"}, "top").value);
  EXPECT_EQ(row->reference.value, results.reading({"transport"}, "top").value);
  EXPECT_EQ(rows.front().kind, "domain");
}

TEST_F(Entrance, WithAnAccuracyAReadingHasItsError) {
  Problem problem = plate_problem(0.02);
  EXPECT_FALSE(solve(plate_study(problem)).reading({}, "top").error);
  problem.accuracy = 0.05;
  EXPECT_THAT(solve(plate_study(problem)).reading({}, "top").error,
              testing::Optional(testing::AllOf(testing::Gt(0), testing::Le(0.05))));
}

TEST_F(Entrance, ADyeAddsItsLight) {
  Problem problem = plate_problem(0.02);
  problem.medium.background.dye = {uniform(0.01), 0.5};
  const RunResults from_keys = solve(
      plate_keys().set("Medium/Dye absorption", 0.01).set("Medium/Quantum yield", 0.5).build());
  const RunResults results = solve(plate_study(problem));
  const SolveName emitted{"", "", {}, true};
  EXPECT_EQ(results.reading(emitted, "top").value, from_keys.reading(emitted, "top").value);
  EXPECT_NEAR(results.balance(emitted).injected.real(),
              0.5 * results.balance({}).absorbed[0].real() / 3, 1e-6);
}

TEST_F(Entrance, LevelsEndOnTheFinestGrid) {
  RunOptions options;
  options.levels = 2;
  Study study = plate_study();
  study.output.write_sensitivities = true;
  const RunResults results = solve(study, options);
  EXPECT_EQ(results.coarser_levels.size(), 1);
  EXPECT_EQ(results.sensitivity({}, "top").absorption.size(), 24 * 12);
  study.problem.grid = Grid(2, {12, 6}, {24, 12});
  EXPECT_EQ(results.reading({}, "top").value, solve(study).reading({}, "top").value);
}

TEST_F(Entrance, AnArrayIsSavedSoThatTheParametersRepeatTheRun) {
  std::vector<float> scattering(72);
  std::iota(scattering.begin(), scattering.end(), 10);
  StudyBuilder keys = plate_keys();
  keys.set("Medium/Scattering", "")
      .set("Medium/Scattering volume", VoxelArray(scattering, {12, 6, 1}));
  scattering.clear();
  const RunResults first = solve(keys.build());
  EXPECT_EQ(first.study.problem.medium.at({2.5, 1.5}).scattering, 24);
  // Each of these sets the run before it aside.
  for (int repeat = 0; repeat < 2; ++repeat) {
    const Study saved = read_study(directory / "out/parameters.prm");
    EXPECT_EQ(saved.fingerprint, first.study.fingerprint);
    EXPECT_EQ(solve(saved).reading({}, "top").value, first.reading({}, "top").value);
  }
}

TEST_F(Entrance, AChangedStudyRunsAsChangedAndSaysSo) {
  struct Escaped : Postprocessor {
    std::vector<Quantity> evaluate(const Problem &, const Solution &light,
                                   MPI_Comm) const override {
      return {{"escaped", light.balance().escaped}};
    }
  };
  Study study = plate_keys().build();
  solve(study);
  EXPECT_EQ(file_bytes(directory / "out/parameters.prm"), study.parameters);

  RunOptions resuming;
  resuming.resume = true;
  EXPECT_TRUE(solve(study, resuming).was_finished);
  EXPECT_THROW(solve(study, resuming).reading({}, "top"), RunError);
  Study turned = study;
  turned.problem.sources[0].light =
      make_light("cone", 2, {{"Position", {3, 0}}, {"Direction", {1, 1}}, {"Half angle", 20}});
  EXPECT_THAT(refusal_of(turned, resuming), HasSubstr("belongs to another problem"));
  study.problem.medium.background.absorption = uniform(0.05);
  EXPECT_THAT(refusal_of(study, resuming), HasSubstr("belongs to another problem"));

  study.postprocessors.push_back({"own", std::make_shared<Escaped>()});
  const RunResults results = solve(study);
  EXPECT_THAT(file_bytes(directory / "out/parameters.prm"), StartsWith("# A program changed"));
  EXPECT_EQ(results.record({}).postprocessed.at(0).value,
            solve(plate_study(plate_problem(0.05))).balance({}).escaped);
}

TEST_F(Entrance, NoSmallChangeInCodeResumesOldResults) {
  Study study = plate_study();
  study.problem.medium.regions.push_back(
      {"ball", sphere({6, 3, 0}, 1), study.problem.medium.background});
  study.problem.medium.outside = [](const Point &x) { return x[0] + x[1] < 1; };
  solve(study);
  RunOptions resuming;
  resuming.resume = true;
  EXPECT_TRUE(solve(study, resuming).was_finished);

  const Grid &grid = study.problem.grid;
  const Coefficient in_one_cell =
      [&, usual = study.problem.medium.background.absorption](const Point &x) {
        return usual(x) * (grid.locate(x) == Cell{10, 1, 0} ? 1.01 : 1);
      };
  const std::vector<std::function<void(Medium &)>> changes{
      [&](Medium &medium) { medium.background.absorption = in_one_cell; },
      [](Medium &medium) { medium.regions[0].material.scattering = uniform(1.234); },
      [](Medium &medium) {
        medium.regions[0].shape = sphere({6, 3, 0}, 1.0001);
      },
      [](Medium &medium) { medium.outside = [](const Point &x) { return x[0] + x[1] < 1.0001; }; },
      [](Medium &medium) {
        medium.background.phase_function = two_term_henyey_greenstein(-0.5, 0.1);
      }};
  for (const auto &change : changes) {
    Study changed = study;
    change(changed.problem.medium);
    EXPECT_THAT(refusal_of(changed, resuming), HasSubstr("belongs to another problem"))
        << &change - changes.data();
  }
}

TEST_F(Entrance, MeasuredDataAreFittedAndImaged) {
  StudyBuilder keys = plate_keys();
  keys.add_json(R"({"Detector side": {"Position": [12, 3], "Radius": 1},
                    "Detector near": {"Position": [7, 0], "Radius": 1}})");
  solve(keys.build(), {}, "data");
  keys.set("Inverse/Data", directory / "data/detectors.csv");

  const RunResults fitted = solve(StudyBuilder(keys)
                                      .set("Medium/Absorption", 0.04)
                                      .set("Inverse/Unknowns", "Medium/Absorption")
                                      .build());
  EXPECT_THAT(fitted.unknowns, ElementsAre("Medium/Absorption"));
  // A fit ends once its steps are small beside the standard error, which these coarse cells raise.
  const Fit &fit = fitted.inverse("diffusion").fit.value();
  EXPECT_NEAR(fit.values.at(0), 0.02, fit.standard_errors.at(0) / 100);
  EXPECT_LT(fit.standard_errors.at(0), 0.01);
  EXPECT_THAT(refusal([&] { fitted.reading({}, "top"); }), HasSubstr("only fits and images"));

  Study study = keys.set("Medium/Absorption", 0.019).set("Inverse/Image", "absorption").build();
  const RunResults imaged = solve(study);
  EXPECT_THAT(imaged.imaged, ElementsAre("absorption"));
  EXPECT_GT(imaged.inverse().images.value().spot(0, 0).integral, 0);
  study.problem.medium.background.scattering =
      [usual = study.problem.medium.background.scattering](const Point &x) {
        return usual(x) + (distance(x, {1.5, 0.5, 0}) < 0.3 ? 1 : 0);
      };
  EXPECT_THAT(refusal_of(study), StartsWith("Inverse: A fit or an image takes its media"));
}

TEST_F(Entrance, AStoppedRunResumes) {
  const Study pulse = plate_keys()
                          .set("Problem", "transient")
                          .set("Time/End", 50)
                          .set("Output/Checkpoint interval", 0)
                          .build();
  RunOptions options;
  // The trials come first, and leave no state.
  options.wants_stop = [&] {
    return std::filesystem::exists(directory / "out/checkpoint/model1.source1.state");
  };
  EXPECT_THROW(solve(pulse, options), Stopped);
  options = {};
  options.resume = true;
  const std::vector<TimedReading> resumed = solve(pulse, options).curve({}, "top");
  EXPECT_THAT(file_bytes(directory / "out/log.txt"), HasSubstr("Resuming at"));
  const TimedReading unbroken = solve(pulse).reading({}, "top");
  EXPECT_EQ(resumed.back().time, 50);
  EXPECT_NEAR(resumed.back().value, unbroken.value, 1e-7 * unbroken.value);
}

TEST_F(Entrance, ItPrintsNothingAndTakesSignalsOnlyIfAsked) {
  const auto handler = [] {
    struct sigaction action {};
    sigaction(SIGTERM, nullptr, &action);
    return action.sa_handler;
  };
  const auto own = handler();
  for (const bool is_asked : {false, true}) {
    bool was_taken = false;
    RunOptions options;
    options.catches_signals = is_asked;
    options.wants_stop = [&] { return was_taken |= handler() != own, false; };
    testing::internal::CaptureStdout();
    testing::internal::CaptureStderr();
    solve(plate_study(), options);
    EXPECT_EQ(testing::internal::GetCapturedStdout() + testing::internal::GetCapturedStderr(), "");
    EXPECT_EQ(was_taken, is_asked);
    EXPECT_EQ(handler(), own);
  }
}

TEST_F(Entrance, ValidationNamesTheFileAndTheLineAndWritesNothing) {
  Study study = read(two_colours, {"Output directory=" + (directory / "out").string()});
  validate(study, MPI_COMM_SELF, monitor);
  EXPECT_FALSE(std::filesystem::exists(directory / "out"));
  study.problem.probes = study.further_problems[0].probes = {{50, 3}};
  EXPECT_THAT(refusal([&] { validate(study, MPI_COMM_SELF, monitor); }),
              StartsWith("case.prm:34: Output/Probes: "));
}

TEST_F(Entrance, BadKeysAreNamed) {
  const auto with = [&](const std::string &path, const KeyValue &value) {
    return refusal([&] { plate_keys().set(path, value).build(); });
  };
  const std::vector<double> ones(72, 1);
  EXPECT_THAT(with("Medium/Absorbtion", 1), HasSubstr("Did you mean `Absorption`"));
  EXPECT_THAT(with("Source fibre/Half angle", 200), StartsWith("Source fibre/Half angle: 200 is"));
  EXPECT_THAT(with("Medium/Absorption", VoxelArray(ones, {12, 6, 1})),
              StartsWith("Medium/Absorption: It takes no array"));
  EXPECT_THAT(with("Domain/Label volume", VoxelArray(ones, {12, 7, 1})),
              StartsWith("Domain/Label volume: The array has 72 values, but the shape 12 x 7"));
  EXPECT_THAT(with("Domain/Label volume", VoxelArray(ones, {12, 6, 1})),
              StartsWith("Domain/Label volume: the array has label 1 without a region"));
  EXPECT_THAT(refusal([] { make_light("con", 2, {}); }), HasSubstr("Did you mean `cone`"));
  EXPECT_THAT(refusal([] {
                make_light("point", 2, {{"Position", {1, 1}}, {"Power", 2}});
              }),
              HasSubstr("Power: It does not shape this light"));
}

TEST_F(Entrance, BadValuesAndUnknownNamesAreRefused) {
  const Problem problem = plate_problem(0.02);
  const NamedModel model{"diffusion", diffusion_model()};
  EXPECT_THAT(refusal_of(Study(problem, {})), StartsWith("Models: The study has none"));
  EXPECT_THAT(refusal_of(Study(problem, {model, model})), StartsWith("Models: Two are named"));
  EXPECT_THAT(refusal_of(Study(problem, {{"mine", nullptr}})), HasSubstr("`mine` is null"));
  EXPECT_THAT(refusal_of(Study(Problem(), {model})), StartsWith("Sources: The study has none"));
  EXPECT_THAT(refusal_of(plate_study(plate_problem(-1))), HasSubstr("Absorption"));
  Study colours({{700, problem}, {800, problem}}, {model});
  const RunResults results = solve(colours);
  colours.problem_at(1).detectors.clear();
  EXPECT_THAT(refusal_of(colours), StartsWith("800 nm: This problem differs from the first"));

  const SolveName red{"", "", 700};
  EXPECT_EQ(refusal([&] { results.reading(red, "side"); }), "detector: Choose one of: top.");
  EXPECT_EQ(refusal([&] { results.record({"transport"}); }), "model: Choose one of: diffusion.");
  EXPECT_THAT(refusal([&] { results.record({}); }), HasSubstr("700 nm; 800 nm. Choose one"));
  EXPECT_THAT(refusal([&] { results.sensitivity(red, "top"); }), StartsWith("Output/Sens"));
  EXPECT_THAT(refusal([&] { results.inverse(); }), HasSubstr("no measured data"));
}

using EntranceOnRanks = Entrance;

TEST_F(EntranceOnRanks, TheMapsOfAllRanksAddUpToThePathLength) {
  std::string shared = directory / "shared";
  MPI_Bcast(shared.data(), int(shared.size()), MPI_CHAR, 0, MPI_COMM_WORLD);
  StudyBuilder keys = plate_keys().set("Output/Sensitivities", true);
  const RunResults results =
      run(keys.set("Output directory", shared).build(MPI_COMM_WORLD), MPI_COMM_WORLD, monitor);
  const std::vector<Complex> map = results.sensitivity({}, "top").absorption;
  double derivative = std::accumulate(map.begin(), map.end(), Complex()).real();
  MPI_Allreduce(MPI_IN_PLACE, &derivative, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);

  const double reading = results.reading({}, "top").value;
  EXPECT_NEAR(results.path_lengths({}, "top").at("medium"), -derivative / reading, 1e-6);
  const auto at = [&](double mua) {
    return solve(plate_study(plate_problem(mua))).reading({}, "top");
  };
  EXPECT_NEAR(at(0.02).value, reading, 1e-8 * reading);
  EXPECT_NEAR((at(0.0201).value - at(0.0199).value) / 0.0002, derivative, -1e-3 * derivative);
}

} // namespace
} // namespace turbid::test
