#include <turbid/base/errors.h>
#include <turbid/transport/transport.h>

// Lets the library link in builds without the transport schemes.
[[gnu::weak]] std::shared_ptr<const turbid::Model>
turbid::transport_model(const TransportSettings & /*settings*/) {
  throw InputError("Models", "This build has no transport scheme. Use diffusion.");
}
