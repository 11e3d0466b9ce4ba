# tf2_msgs has no wheel, so pip builds the one type that /tf carries. Name and fields are the standard ones,
# which is all that DDS matches on. colcon never sees this folder, and uses the real package.
cmake_minimum_required(VERSION 3.20)
project(tf2_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)

include(../drop_missing_includes.cmake)

rosidl_generate_interfaces(${PROJECT_NAME} msg/TFMessage.msg DEPENDENCIES geometry_msgs)
drop_missing_includes()

ament_package()
