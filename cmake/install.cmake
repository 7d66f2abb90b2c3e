include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS tablesync)

# With this package.json, Node.js reads the files as CommonJS even in a project of ES modules.
set(node_folder "${CMAKE_INSTALL_DATADIR}/tablesync/node")
install(FILES node/package.json DESTINATION "${node_folder}")
install(DIRECTORY node/mongoose DESTINATION "${node_folder}" PATTERN cli.js EXCLUDE)
install(PROGRAMS node/mongoose/cli.js DESTINATION "${node_folder}/mongoose")

# The command is a link, so that the same package.json governs it. The link is relative, so that the
# prefix can move, and between real paths, since either folder may itself be a link.
install(CODE "
  set(bin \"${CMAKE_INSTALL_BINDIR}\")
  set(script \"${node_folder}/mongoose/cli.js\")
  foreach(name bin script)
    cmake_path(ABSOLUTE_PATH \${name} BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}/\")
    file(REAL_PATH \"\$ENV{DESTDIR}\${\${name}}\" real_\${name})
  endforeach()
  file(RELATIVE_PATH target \"\${real_bin}\" \"\${real_script}\")
  file(CREATE_LINK \"\${target}\" \"\${real_bin}/tablesync-mongoose\" SYMBOLIC)
  list(APPEND CMAKE_INSTALL_MANIFEST_FILES \"\${bin}/tablesync-mongoose\")")

install(TARGETS tablesync_library EXPORT tablesync)
install(DIRECTORY app/include/tablesync TYPE INCLUDE)

# The library's own dependencies are private, so its exported target is all that a user needs.
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/tablesync")
install(EXPORT tablesync
  NAMESPACE tablesync:: FILE tablesync-config.cmake DESTINATION "${package_folder}")
write_basic_package_version_file(tablesync-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES "${PROJECT_BINARY_DIR}/tablesync-config-version.cmake"
  DESTINATION "${package_folder}")

install(DIRECTORY share/schemas DESTINATION "${CMAKE_INSTALL_DATADIR}/tablesync")
install(DIRECTORY docs/ TYPE DOC)
install(FILES CHANGELOG.md TYPE DOC)
install(DIRECTORY share/man/ DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES share/completions/tablesync.bash
  DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" RENAME tablesync)

# Debian's zsh reads site-functions only below /usr/local. The prefix is known no sooner than this.
install(CODE "
  set(folder site-functions)
  if(CMAKE_INSTALL_PREFIX MATCHES \"(^|/)usr$\" AND EXISTS /etc/debian_version)
    set(folder vendor-completions)
  endif()
  set(data \"${CMAKE_INSTALL_DATADIR}\")
  cmake_path(ABSOLUTE_PATH data BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
  file(INSTALL \"${PROJECT_SOURCE_DIR}/share/completions/_tablesync\"
    DESTINATION \"\${data}/zsh/\${folder}\")")
