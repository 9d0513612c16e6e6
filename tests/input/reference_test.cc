#include "samples.h"
#include "support/scratch.h"

#include "deal_ii/print_parameters.h"
#include "input/template.h"
#include "parameters/words.h"

#include <cstdlib>
#include <fstream>

namespace turbid::test {
namespace {

using Reference = Scratch;

TEST_F(Reference, IsUpToDate) {
  const std::filesystem::path page = TURBID_SOURCE_DIR "/doc/parameters.md";
  const std::string current = parameter_reference(current_schema());
  if (std::getenv("TURBID_UPDATE_REFERENCE") != nullptr)
    std::ofstream(page) << current;
  EXPECT_EQ(file_bytes(page), current) << "Run this test with TURBID_UPDATE_REFERENCE=1.";
}

TEST_F(Reference, TheTemplateSetsEveryKeyToItsDefault) {
  const std::string text = parameter_template();
  write("template.prm", text);
  EXPECT_EQ(read("include template.prm\n" + small_file).parameters, read(small_file).parameters);
  for (const SectionKind &kind : current_schema())
    for (const Key &key : kind.all_keys())
      EXPECT_THAT(text, testing::HasSubstr("set " + key.name + " ="));
}

TEST_F(Reference, JsonAndXmlTemplatesReadBack) {
  for (const std::string format : {"json", "xml"}) {
    const std::string text = print_parameters(format, {});
    write("template", text);
    EXPECT_EQ(read("include template\n" + small_file).parameters, read(small_file).parameters);

    // A subsection that gets a name counts, though all its keys are at their defaults.
    const std::vector<std::string> rest{"Domain/Size=4,2", "Domain/Cells=4,2"};
    const std::string source = format == "xml" ? "Source_20" : "Source ";
    EXPECT_THAT(refusal(replaced(text, source + "NAME", source + "a"), rest),
                testing::HasSubstr("Source a/Position: It is missing"));
  }
}

} // namespace
} // namespace turbid::test
