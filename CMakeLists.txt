# colcon builds the package with this file. So does pip, through setup.py, for the interfaces and share/.
cmake_minimum_required(VERSION 3.20)
project(musm_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

include(cmake/drop_missing_includes.cmake)
include(cmake/install_entry_point.cmake)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)
drop_missing_includes()
# The other generated libraries build far faster with CMAKE_UNITY_BUILD. The sources of these two clash when joined.
set_target_properties(${PROJECT_NAME}__rosidl_generator_c ${PROJECT_NAME}__rosidl_typesupport_introspection_cpp
  PROPERTIES UNITY_BUILD OFF)

# rosidl has claimed ament_python_install_package() for the generated modules, so ours are laid over them.
# Whatever an editable pip install generated in the source tree stays behind.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}"
  PATTERN "__pycache__" EXCLUDE
  PATTERN "__pycache__/*" EXCLUDE
  PATTERN "*.so" EXCLUDE
  PATTERN "msg/*" EXCLUDE
  PATTERN "srv/*" EXCLUDE)
install(DIRECTORY config DESTINATION "${python_package}")  # for musm_planner.resources
install(DIRECTORY config deploy launch DESTINATION share/${PROJECT_NAME})

install_entry_point(musm ${PROJECT_NAME}.cli bin)

# The nodes, under the names that `ros2 run` knows them by.
install_entry_point(planner ${PROJECT_NAME}.nodes.planner.node lib/${PROJECT_NAME})
install_entry_point(uav_executor ${PROJECT_NAME}.nodes.executor.uav lib/${PROJECT_NAME})
install_entry_point(muv_executor ${PROJECT_NAME}.nodes.executor.muv lib/${PROJECT_NAME})
install_entry_point(sensor_map_publisher ${PROJECT_NAME}.nodes.sensor_map_publisher lib/${PROJECT_NAME})
install_entry_point(recorder ${PROJECT_NAME}.nodes.recorder lib/${PROJECT_NAME})
install_entry_point(example_payload ${PROJECT_NAME}.nodes.example_payload lib/${PROJECT_NAME})
install_entry_point(simulator ${PROJECT_NAME}.backends.sim.node lib/${PROJECT_NAME})
install_entry_point(gazebo_driver ${PROJECT_NAME}.backends.gazebo.node lib/${PROJECT_NAME})
install_entry_point(mavlink_standin ${PROJECT_NAME}.backends.mavlink.standin.node lib/${PROJECT_NAME})

ament_export_dependencies(rosidl_default_runtime)
ament_package()
