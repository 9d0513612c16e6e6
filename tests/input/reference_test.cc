#include "samples.h"
#include "support/scratch.h"

#include "input/template.h"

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

} // namespace
} // namespace turbid::test
