#pragma once

namespace turbid {

/// Files are put on the disk as they are written, unless this is switched off. Most of a small
/// run's time goes into that, and files that end with the process do not need it.
void keep_files_durable(bool is_wanted);

} // namespace turbid
