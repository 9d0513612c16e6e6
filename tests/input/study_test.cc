#include "samples.h"
#include "support/scratch.h"

#include "parameters/words.h"

namespace turbid::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;

using Studies = Scratch;

FieldLight fields_of(const Study &study) {
  EXPECT_EQ(study.problem.sources.back().name, "fields");
  return std::get<FieldLight>(study.problem.sources.back().light);
}

TEST_F(Studies, ValuesReachTheProblem) {
  const Study study = read(clean_file, {"Source café noir/Time profile=t^2", "Time/Step=0.5",
                                        "Source café noir/Power=3", "Detector top/Face=z+",
                                        "Models=diffusion, transport", "Output/Write NIfTI=yes"});
  const Problem &problem = study.problem;
  EXPECT_EQ(problem.grid.size(), (Point{4, 3, 2.5}));
  EXPECT_EQ(problem.grid.cells(), (Cell{1000, 3, 2}));
  EXPECT_EQ(problem.regime, Regime::transient);
  EXPECT_EQ(problem.time.end, 10);
  EXPECT_EQ(problem.time.step, 0.5);
  EXPECT_DOUBLE_EQ(problem.medium.at({3, 0, 0}).scattering, 1.7);
  EXPECT_EQ(problem.medium.at({}).speed, speed_of_light);
  EXPECT_THAT(problem.boundary.mirror, ElementsAre(true, false, false, true, false, false));
  EXPECT_FALSE(problem.boundary.outside_refractive_index);
  ASSERT_EQ(problem.sources.size(), 1U);
  EXPECT_EQ(problem.sources[0].name, "café noir");
  EXPECT_EQ(problem.sources[0].power_at(2), 12);
  EXPECT_EQ(problem.detectors.at(0).patch.side->index(), 5);
  EXPECT_THAT(problem.probes, ElementsAre(Point{1, 1, 1}, Point{2, 2, 0.5}));
  EXPECT_EQ(study.models.at(0).name + study.models.at(1).name, "diffusiontransport");
  EXPECT_TRUE(study.output.write_nifti);
  EXPECT_THAT(study.notes, IsEmpty());
}

TEST_F(Studies, RegionsInheritAndLaterOnesWin) {
  const Medium medium = read(small_file + R"(
subsection Region z
  set Shape = box
  set Lower corner = 1, 0
  set Upper corner = 3, 1
  set Absorption = 0
  set Second weight = 0.5
end
subsection Region a
  set Shape = cylinder
  set Axis start = 2, 0
  set Axis end = 2, 2
  set Radius = 0.25
  set Refractive index = 1.5
end
subsection Medium
  set Absorption = 0.1 + y
  set Anisotropy = 0.8
  set Phase function = two-term henyey-greenstein
  set Second anisotropy = -0.4
  set Second weight = 0.25
end)")
                            .problem.medium;
  const Optics background = medium.at({0.5, 1, 0});
  const Optics box = medium.at({1, 1, 0});
  const Optics rod = medium.at({2.25, 1, 0});
  EXPECT_EQ(medium.name(box.region) + medium.name(rod.region), "za");
  EXPECT_EQ(box.absorption, 0);
  EXPECT_EQ(rod.absorption, 1.1);
  EXPECT_EQ(rod.speed, speed_of_light / 1.5);
  EXPECT_EQ(rod.phase_function, background.phase_function);
  EXPECT_DOUBLE_EQ(background.phase_function->moment(2, 1, background.anisotropy), 0.5);
  EXPECT_DOUBLE_EQ(box.phase_function->moment(2, 1, box.anisotropy), 0.2);
}

TEST_F(Studies, KeysThatWouldMisleadAreRefused) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> faults{
      {{"Source lamp/Radius=1"}, "applies where Type is beam or diffuse or gaussian beam"},
      {{"Medium/Second weight=0.1"}, "but Phase function is henyey-greenstein"},
      {{"Region r/Absorption=1"}, "either a Shape or a Label"},
      {{"Region r/Label=1"}, "no `Label volume`"},
      {{"Region r/Center=1,1"}, "but Shape is unset"},
      {{"Region r/Shape=box", "Region r/Lower corner=0,2", "Region r/Upper corner=1,1"}, "Its y"},
      {{"Region Medium/Shape=sphere"}, "Give the region another"},
      {{"Detector d/Face=x-", "Detector d/Radius=1"}, "Face is set too"},
      {{"Detector d/Position=0,1"}, "Detector d/Radius: It is missing"},
      {{"Boundary/Mirror faces=z+"}, "no z faces"},
      {{"Source b/Type=plane beam", "Source b/Face=y-", "Source b/Direction=1,-1"}, "not enter"},
      {{"Domain/Coarsening=2"}, "only with a volume"},
      {{"Volume source/Function expression=phi"}, "no `phi` in 2D"},
      {{"Volume source/Function expression=1", "Source fields/Type=point"}, "another name"},
      {{"Problem=frequency"}, "Frequency in MHz: It is missing"}};
  for (const auto &[overrides, cause] : faults)
    EXPECT_THAT(refusal(small_file, overrides), HasSubstr(cause));
  EXPECT_THAT(refusal(small_file.substr(0, small_file.find("subsection Source"))),
              HasSubstr("There is no light"));
}

TEST_F(Studies, OneFileServesEveryProblemAndSchemeAndSaysWhatItIgnores) {
  const Study study =
      read(clean_file, {"Problem=stationary", "Transport/Scheme=linear discontinuous",
                        "Volume source/Function expression=1 + t"});
  EXPECT_THAT(study.notes, ElementsAre(HasSubstr("taken at t = 0"),
                                       AllOf(HasSubstr("Time/End"), HasSubstr("Output/Times"),
                                             HasSubstr("Transport/Normalize scattering"))));
  EXPECT_EQ(fields_of(study).volume.value({}, {}, 5), 1);
  EXPECT_EQ(read(small_file, {"Time/Step=0.1"}).problem.time.step, 0.1);
  EXPECT_THAT(read(clean_file, {"Medium/Phase function=isotropic"}).notes,
              ElementsAre(HasSubstr("case.prm:11: Medium/Anisotropy has no effect")));
}

TEST_F(Studies, FunctionsKnowWhatTheyDependOn) {
  const FieldLight light =
      fields_of(read(clean_file, {"Initial radiance/Function expression=x*xi3",
                                  "Volume source/Function expression=tau*t + tan(y)",
                                  "Volume source/Function constants=tau=2"}));
  EXPECT_FALSE(light.inflow);
  EXPECT_TRUE(light.initial.depends_on_direction && !light.initial.depends_on_time);
  EXPECT_TRUE(light.volume.depends_on_time && !light.volume.depends_on_direction);
  EXPECT_EQ(light.initial.value({3, 0, 0}, {0, 0, -1}, 0), -3);
  EXPECT_EQ(light.volume.value({}, {}, 4), 8);
}

const std::vector<std::string> ball{"Region r/Shape=sphere", "Region r/Center=3,1",
                                    "Region r/Radius=1"};

std::vector<std::string> with_ball(std::vector<std::string> overrides) {
  overrides.insert(overrides.end(), ball.begin(), ball.end());
  return overrides;
}

TEST_F(Studies, EveryFormulaTakesConstantsAndARegionThoseOfTheMedium) {
  const Study study = read(
      small_file,
      with_ball({"Problem=transient", "Time/End=1", "Source lamp/Function constants=w=4",
                 "Source lamp/Time profile=t/w", "Medium/Function constants=a=2, b=3",
                 "Medium/Variable names=u, v", "Medium/Absorption=a*u", "Medium/Scattering=b*v",
                 "Medium/Phase function=expression", "Medium/Phase function expression=b + mu",
                 "Region r/Function constants=a=b + 2", "Region r/Absorption=a*b*v"}));
  const Medium &medium = study.problem.medium;
  EXPECT_EQ(medium.at({1, 0.5, 0}).absorption, 2);
  EXPECT_EQ(medium.at({3, 0.5, 0}).absorption, 7.5);
  EXPECT_EQ(medium.at({3, 0.5, 0}).scattering, 1.5);
  EXPECT_NEAR(medium.background.phase_function->density(2, 1, 0), 4 / (6 * pi), 1e-14);
  EXPECT_EQ(study.problem.sources[0].power_at(1), 0.25);
  EXPECT_THAT(study.notes, IsEmpty());
  EXPECT_NE(read(study.parameters, {"Medium/Function constants=a=1, b=3"}).fingerprint,
            study.fingerprint);
  EXPECT_THAT(refusal(study.parameters, {"Region r/Function constants=b=4"}),
              HasSubstr("takes Scattering from Medium, in which `b` may then be 3 or 4"));
}

TEST_F(Studies, VariableNamesGoByTheirPlace) {
  const auto function = [&](const std::string &names, const std::string &formula) {
    return fields_of(read(small_file, {"Problem=transient", "Time/End=1",
                                       "Volume source/Variable names=" + names,
                                       "Volume source/Function expression=" + formula}))
        .volume;
  };
  for (const auto &[names, formula] : {std::pair{"x,y,t", "x + 10*y + 100*t"},
                                       {"x, z", "x + 10*z + 100*t"},
                                       {"y, x, tau", "y + 10*x + 100*tau"},
                                       {"a, b, c, d", "a + 10*b + c + 100*d"}}) {
    EXPECT_EQ(function(names, formula).value({1, 2, 0}, {}, 3), 321) << names;
    EXPECT_TRUE(function(names, formula).depends_on_time);
  }
  for (const auto &fault : std::vector<std::pair<std::string, std::string>>{
           {"x, y, z", "`z` may mean the time, by its place in the list, or a coordinate"},
           {"x, t", "`t` may mean the coordinate y, by its place in the list, or the time"},
           {"r, theta", "or a direction"},
           {"x y", "it takes 2 names"},
           {"x, x", "each name once"},
           {"u, v", "`x` is not known here"}})
    EXPECT_THAT(refusal([&] { function(fault.first, "x"); }), HasSubstr(fault.second));
}

TEST_F(Studies, AConditionThatDealIIWouldRoundGetsANote) {
  const auto notes = [&](const std::string &formula) {
    return read(small_file, {"Medium/Function constants=on=1", "Medium/Absorption=" + formula})
        .notes;
  };
  for (const char *formula : {"if(0.3, 1, 2)", "if(x, 1, 2)", "if(1/3, 1, 2)", "if((sin(y)), 1, 2)",
                              "x > 1 & y", "x | y > 1", "2*(x > 1 & y)", "if((x > 1)*y, 1, 2)"})
    EXPECT_THAT(notes(formula), ElementsAre(AllOf(HasSubstr("Medium/Absorption"),
                                                  HasSubstr("`c != 0`"), HasSubstr(">= 0.5`"))))
        << formula;
  for (const char *formula :
       {"if(x/2 < 0.3, x, y)", "if(on, 0.1, 0.2)", "if((x > 1)*(y > 1), 1, 2)",
        "if(floor(x), 1, 2)", "(x > 1) & (y < 1 | y > 2)", "x ? 1 : 2", "if(x && y, 1, 2)"})
    EXPECT_THAT(notes(formula), IsEmpty()) << formula;
}

TEST_F(Studies, AnglesAreExactOnTheAxesAndBelowTwoPi) {
  const auto angle = [&](const std::string &file, const std::string &name, const Point &direction) {
    return fields_of(read(file, {"Inflow radiance/Function expression=" + name}))
        .inflow.value({}, direction, 0);
  };
  for (const auto &[direction, value] :
       std::vector<std::pair<Point, double>>{{{1, -0.0, 0}, 0},
                                             {{1, -1e-30, 0}, 0},
                                             {{0, 1, 0}, pi / 2},
                                             {{-1, -0.0, 0}, pi},
                                             {{0, -1, 0}, 3 * pi / 2}}) {
    EXPECT_EQ(angle(small_file, "theta", direction), value);
    EXPECT_EQ(angle(clean_file, "phi", direction), value);
    EXPECT_EQ(angle(clean_file, "theta", direction), pi / 2);
  }
  EXPECT_EQ(angle(clean_file, "theta", {0, 0, -1}), pi);
  EXPECT_EQ(angle(clean_file, "phi", {-0.0, 0, -1}), 0);
}

TEST_F(Studies, APhaseFunctionFormulaIsNormalised) {
  const auto law = [&](const std::string &formula) {
    return read(small_file,
                {"Medium/Phase function=expression", "Medium/Phase function expression=" + formula})
        .problem.medium.background.phase_function;
  };
  for (const int dimension : {2, 3}) {
    const auto own = law("7/(1 - 2*g*cos(theta) + g^2)^(" + std::to_string(dimension) + "/2)");
    for (const double g : {-0.5, 0.3, 0.99}) {
      EXPECT_NEAR(own->density(dimension, 0.2, g) / henyey_greenstein()->density(dimension, 0.2, g),
                  1, 1e-9);
      EXPECT_NEAR(own->moment(dimension, 3, g), g * g * g, 1e-9);
    }
  }
  EXPECT_NEAR(law("1 + mu^2")->density(3, 1, 0), 3 / (8 * pi), 1e-14); // Rayleigh's law
  EXPECT_THAT(refusal([&] { law("mu")->density(3, 1, 0); }), HasSubstr("at least 0"));
  EXPECT_THAT(refusal([&] { law("0")->density(3, 1, 0); }), HasSubstr("integral"));
}

TEST_F(Studies, LaterErrorsGetTheirLine) {
  const Study study = read(replaced(clean_file, "2 - 0.1*x", "2 - x"),
                           {"Region r/Shape=sphere", "Region r/Center=3,0,0", "Region r/Radius=1"});
  const auto located = [&](const std::string &place) {
    EXPECT_EQ(study.locate(study.locate(place)), study.locate(place));
    return replaced(study.locate(place), directory.string() + "/", "");
  };
  EXPECT_THAT(refusal([&] {
                study.problem.medium.at({3, 0, 0});
              }),
              StartsWith("Region r/Scattering: The value is -1 at (3, 0, 0)"));
  EXPECT_EQ(located("Region r/Scattering"), "case.prm:10: Medium/Scattering");
  EXPECT_EQ(located("Time/Step"), "case.prm:26: Time/Step");
  EXPECT_EQ(located("Source café noir"), "case.prm:13: Source café noir");
  EXPECT_EQ(located("Problem"), "case.prm:3: Problem");
  EXPECT_THAT(refusal([&] { read_setup(write("far.prm", replaced(small_file, "1, 1", "9, 1"))); }),
              StartsWith("far.prm:7: Source lamp/Position: (9, 1) is not in the tissue"));
}

TEST_F(Studies, TheFingerprintFollowsWhatChangesResults) {
  const std::string clean = read(clean_file).fingerprint;
  for (const char *same :
       {"Output directory=b", "Output/Checkpoint interval=1", "Diffusion/Degree=2"})
    EXPECT_EQ(read(clean_file, {same}).fingerprint, clean) << same;
  for (const char *other : {"Medium/Absorption=0.0010000001", "Time/Step=1", "Output/Times=2",
                            "Transport/Polar divisions=6", "Source café noir/Radius=0.6"})
    EXPECT_NE(read(clean_file, {other}).fingerprint, clean) << other;
}

} // namespace
} // namespace turbid::test
