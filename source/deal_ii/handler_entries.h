#pragma once

#include <deal.II/base/parameter_handler.h>

#include <boost/property_tree/ptree.hpp>

#include <string>
#include <vector>

namespace turbid {

/// One declaration in a ParameterHandler.
struct HandlerEntry {
  std::vector<std::string> subsections; ///< from the outermost inward
  std::string name;

  /// Its name in Turbid, whose subsections do not nest. Where names clash, as many titles stand
  /// before it as tell them apart.
  std::string key;

  std::string default_value;
  std::string help;
  std::string pattern; ///< its description
  bool is_required = false;

  void set(dealii::ParameterHandler &handler, const std::string &value) const;
};

/// Its XML, since a handler lists its entries only in print.
boost::property_tree::ptree tree_of(const dealii::ParameterHandler &handler);

/// In the order of their declaration, for a handler in which nothing has been set.
std::vector<HandlerEntry> entries_of(const dealii::ParameterHandler &handler);

} // namespace turbid
