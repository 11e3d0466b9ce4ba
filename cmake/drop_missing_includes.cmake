# Remove include directories that do not exist from every imported target.
#
# ROS wheels export the Python and NumPy headers of the machine that built them, and CMake refuses to generate
# with a missing one. With ROS from apt every directory exists, and nothing changes.
function(drop_missing_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_property(directories TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
    foreach(directory IN LISTS directories)
      if(IS_ABSOLUTE "${directory}" AND NOT EXISTS "${directory}")
        list(REMOVE_ITEM directories "${directory}")
        set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${directories})
      endif()
    endforeach()
  endforeach()
endfunction()
