# The Debian package that ./run package makes. Its dependencies are read from the programs.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME sweepless)
set(CPACK_PACKAGE_CONTACT "The Sweepless project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "planner for frequency-response measurements")
set(CPACK_PACKAGE_DESCRIPTION
"Sweepless chooses the frequencies at which a lab measures a device, and
returns a state-space model. This package has the server, with a systemd
service that is not enabled, and the command-line client.")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};${PROJECT_NAME};programs;/")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_STRIP_FILES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS netbase)  # VXI-11 looks its port up in /etc/services
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)  # for sweepless --tls
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "openssl, postgresql")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA postinst postrm prerm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/deploy/debian/)

include(CPack)
