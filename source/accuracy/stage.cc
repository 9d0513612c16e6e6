#include "accuracy/stage.h"

namespace turbid::accuracy {

void HeldMessages::hold() {
  held_.emplace();
}

void HeldMessages::release() {
  if (const auto held = std::exchange(held_, {}))
    for (const std::function<void()> &message : *held)
      message();
}

void HeldMessages::say(std::function<void()> message) {
  if (held_)
    held_->push_back(std::move(message));
  else
    message();
}

void HeldMessages::note(const std::string &text) {
  say([this, text] { listener_.note(text); });
}

void HeldMessages::warn(const std::string &text) {
  say([this, text] { listener_.warn(text); });
}

void HeldMessages::record(const std::string &quantity, unsigned long iteration, double value) {
  say([this, quantity, iteration, value] { listener_.record(quantity, iteration, value); });
}

Stage::Stage(std::shared_ptr<const RefinableModel> model, Problem problem, RectilinearGrid grid,
             const Ranks &ranks, Monitor &monitor)
    : model(std::move(model)), problem(std::move(problem)), body(this->problem, std::move(grid)),
      messages(monitor), solver(this->model->set_up_on(body, ranks, messages)) {}

const SampledProblem &Stage::whole() const {
  if (!whole_)
    whole_.emplace(body, Ranks(MPI_COMM_SELF));
  return *whole_;
}

} // namespace turbid::accuracy
