# Install a program called `name` into `destination` that calls main() of the Python module `module`.
function(install_entry_point name module destination)
  set(script "${PROJECT_BINARY_DIR}/entry_points/${name}")
  configure_file("${CMAKE_CURRENT_FUNCTION_LIST_DIR}/entry_point.py.in" "${script}"
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE @ONLY)
  install(PROGRAMS "${script}" DESTINATION "${destination}")
endfunction()
