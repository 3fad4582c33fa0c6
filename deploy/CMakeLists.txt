include(GNUInstallDirs)
set(root ${PROJECT_SOURCE_DIR})
install(TARGETS hmc hmcd)
install(DIRECTORY ${root}/proto ${root}/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/hmcd
        PATTERN CMakeLists.txt EXCLUDE)
install(DIRECTORY ${root}/docs TYPE DOC)
install(FILES ${root}/README.md TYPE DOC)
install(FILES ${root}/LICENSE TYPE DOC RENAME copyright)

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
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA debian/*)
include(CPack)
