#pragma once

#include <string>

namespace turbid::test {

/// Tests refer to its line numbers.
inline const std::string clean_file = R"(# Lumière à 633 nm
set Dimension = 3
set Problem = transient
subsection Domain
  set Size = 4, 3, 2.5
  set Cells = 1000, 3, 2
end
subsection Medium
  set Absorption = 0.001
  set Scattering = 2 - 0.1*x
  set Anisotropy = -0.2
end
subsection Source café noir
  set Type = gaussian beam
  set Position = 2, 1.5, 0
  set Direction = 0, -0.6, 0.8
  set Radius = 0.5
end
subsection Boundary
  set Mirror faces = x-, y+
end
subsection Transport
  set Scheme = upwind
  set Normalize scattering = false
end
subsection Time
  set End = 10
end
subsection Output
  set Times = 2, 5
  set Probes = 1, 1, 1; 2, 2, 0.5
end
)";

inline const std::string clean_json = R"({
  "Dimension": 3, "Problem": "transient",
  "Domain": {"Size": [4, 3, 2.5], "Cells": "1000, 3, 2"},
  "Medium": {"Absorption": 1e-3, "Scattering": "2 - 0.1*x",
             "Anisotropy": -0.2, "Speed": null},
  "Source caf\u00e9 noir": {
    "Type": "gaussian beam", "Position": [2, 1.5, 0], "Direction": [0, -0.6, 0.8], "Radius": 0.5
  },
  "Boundary": {"Mirror faces": ["x-", "y+"]},
  "Transport": {"Scheme": "upwind", "Normalize scattering": false},
  "Time": {"End": 10},
  "Output": {"Times": [2, 5], "Probes": [[1, 1, 1], [2, 2, 0.5]]}
})";

/// The least that is a study, in 2D.
inline const std::string small_file = R"(subsection Domain
  set Size = 4, 2
  set Cells = 4, 2
end
subsection Source lamp
  set Type = point
  set Position = 1, 1
end
)";

} // namespace turbid::test
