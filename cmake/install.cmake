include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Turbid)
set(report_dir ${PROJECT_SOURCE_DIR}/source/output/report)

# Sources keep building within a major version, which is what find_package asks about. Binaries
# hold only within a minor one, since the public structures grow; the soname and the package say so.
set(soversion ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
set_target_properties(turbid PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${soversion} INSTALL_RPATH_USE_LINK_PATH ON)
# The installed tree may be moved.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(turbid_program PROPERTIES
  INSTALL_RPATH "$ORIGIN/${bin_to_lib}" INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(turbid_deal_ii PROPERTIES EXPORT_NAME deal_ii)

install(TARGETS turbid turbid_deal_ii EXPORT TurbidTargets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS turbid_program)
install(DIRECTORY include/turbid TYPE INCLUDE)

install(EXPORT TurbidTargets NAMESPACE Turbid:: DESTINATION ${package_dir})
configure_package_config_file(cmake/TurbidConfig.cmake.in package/TurbidConfig.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(package/TurbidConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${package_dir})

file(CREATE_LINK ${report_dir}/turbid-report ${PROJECT_BINARY_DIR}/turbid-report SYMBOLIC)
install(PROGRAMS ${report_dir}/turbid-report TYPE BIN)

# Not in share/doc, which minimal systems leave out when they install a package.
install(DIRECTORY ${report_dir}/turbid_report doc parameter_files DESTINATION share/turbid
        USE_SOURCE_PERMISSIONS OPTIONAL
        PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE PATTERN output EXCLUDE)
install(FILES README.md DESTINATION share/turbid OPTIONAL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME turbid)
set(CPACK_PACKAGE_CONTACT "The Turbid developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "radiative transport of light in tissue")
set(CPACK_PACKAGE_DESCRIPTION "Solves the radiative transport equation and its diffusion approximation,
in 2D and 3D. Holds the program, the report script, the library with its
headers, the manual and the examples.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libdeal.ii-dev, openmpi-bin, python3, python3-h5py, python3-matplotlib, python3-numpy")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "cmake, g++, make")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/debian/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
