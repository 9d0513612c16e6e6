# The package `turbid` in build/python, and its compiled module if that can be built. The report and
# turbid.load do without it.
set(python_source ${PROJECT_SOURCE_DIR}/source/python)
set(python_package ${PROJECT_BINARY_DIR}/python/turbid)

file(MAKE_DIRECTORY ${python_package})
file(GLOB links ${python_package}/*)
foreach(link ${links})
  if(NOT EXISTS ${link})
    file(REMOVE ${link})
  endif()
endforeach()
file(GLOB python_parts CONFIGURE_DEPENDS RELATIVE ${python_source}/turbid
     ${python_source}/turbid/*.py* ${python_source}/turbid/py.typed
     ${python_source}/turbid/*/__init__.py)
list(TRANSFORM python_parts REPLACE "/.*" "")
foreach(part ${python_parts})
  file(CREATE_LINK ${python_source}/turbid/${part} ${python_package}/${part} SYMBOLIC)
endforeach()
file(CONFIGURE OUTPUT ${python_package}/_version.py CONTENT "version = \"${PROJECT_VERSION}\"\n")

file(GLOB python_scripts CONFIGURE_DEPENDS ${python_source}/turbid-*)
foreach(script ${python_scripts})
  cmake_path(GET script FILENAME name)
  file(CREATE_LINK ${script} ${PROJECT_BINARY_DIR}/${name} SYMBOLIC)
endforeach()

if(TURBID_PYTHON_MODULE)
  # Debian's Python packages belong to this interpreter, which need not be the first on PATH.
  find_program(Python_EXECUTABLE python3 HINTS /usr/bin)
  find_package(Python 3.11 QUIET COMPONENTS Interpreter Development.Module)
  if(Python_FOUND)
    find_package(pybind11 2.10 QUIET CONFIG)
  endif()
  if(NOT pybind11_FOUND)
    message(STATUS "Without pybind11 and Python's headers, turbid.run is left out.")
    return()
  endif()

  file(GLOB module_sources CONFIGURE_DEPENDS ${python_source}/*.cc)
  Python_add_library(turbid_python MODULE WITH_SOABI ${module_sources})
  set_target_properties(turbid_python PROPERTIES
    OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${python_package})
  target_compile_options(turbid_python PRIVATE $<$<CONFIG:Release>:-O1>)
  target_link_libraries(turbid_python PRIVATE turbid turbid_internals pybind11::headers)
  turbid_join_by_folder(turbid_python)
endif()
