include(GNUInstallDirs)
set(root ${PROJECT_SOURCE_DIR})
install(TARGETS hmc hmcd)
install(TARGETS eight_schools funnel DESTINATION lib/hmcd/models)
install(DIRECTORY ${root}/proto/hmcd/v1 DESTINATION ${CMAKE_INSTALL_DATADIR}/hmcd/proto/hmcd)
install(DIRECTORY ${root}/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/hmcd)
install(DIRECTORY ${root}/docs TYPE DOC)
install(FILES ${root}/README.md TYPE DOC)
install(FILES ${root}/LICENSE TYPE DOC RENAME copyright)

# For find_package(hmcd).
include(CMakePackageConfigHelpers)
write_basic_package_version_file(hmcd-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES hmcd-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/hmcd-config-version.cmake
              ${root}/cmake/add_model.cmake DESTINATION lib/cmake/hmcd)
install(TARGETS hmcd_client hmcd_forms hmcd_proto hmcd_version hmcd_base DESTINATION lib/hmcd)
install(DIRECTORY ${root}/include/hmcd DESTINATION include)
install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/hmcd/v1 DESTINATION include/hmcd
        FILES_MATCHING PATTERN *.h)
install(FILES ${root}/base/status.h DESTINATION include/hmcd/internal/base)
install(FILES ${root}/forms/draws.h ${root}/forms/fit.h ${root}/forms/sinks.h
        DESTINATION include/hmcd/internal/forms)
install(FILES ${root}/server/http/openapi.json DESTINATION ${CMAKE_INSTALL_DATADIR}/hmcd)
install(FILES ${root}/client/cpp/client.h ${root}/client/cpp/options.h
        DESTINATION include/hmcd/internal/client/cpp)

# Only the package puts these in place.
install(FILES hmcd.toml DESTINATION /etc/hmcd COMPONENT service EXCLUDE_FROM_ALL)
install(FILES hmcd.service DESTINATION /lib/systemd/system COMPONENT service EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS
    "${PROJECT_BINARY_DIR};hmcd;ALL;/" "${PROJECT_BINARY_DIR};hmcd;service;/")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/package)
set(CPACK_PACKAGE_CONTACT "The hmcd authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Bayesian sampling as a service")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "The server hmcd and its command hmc fit regressions from a table and a formula.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DEPENDS passwd)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, libgrpc++-dev, libprotobuf-dev, nlohmann-json3-dev, pkgconf, slurm-client")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA debian/*)
include(CPack)
