#pragma once

namespace turbid {

/// For whoever starts MPI, before it does. If no launcher started this process, Open MPI is told to
/// do without its daemon and the network, so that it opens no socket.
void keep_lone_process_offline();

} // namespace turbid
