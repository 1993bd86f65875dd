cmake_minimum_required(VERSION 3.20)
project(drake_executive)

# The nodes use parts of rclpy that these lack. Each node checks again as it starts.
set(old_distributions dashing eloquent foxy galactic humble iron)
if("$ENV{ROS_DISTRO}" IN_LIST old_distributions)
  message(FATAL_ERROR "drake_executive needs Jazzy or newer, and this is ROS 2 $ENV{ROS_DISTRO}")
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces)
include(cmake/wheels.cmake)

# rosidl already installs a Python package of this name, so the sources are added to that one.
configure_file(${PROJECT_NAME}/__init__.py rosidl_generator_py/${PROJECT_NAME}/__init__.py COPYONLY)
install(DIRECTORY ${PROJECT_NAME} DESTINATION "${PYTHON_INSTALL_DIR}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)

function(install_executable name module destination)
  list(JOIN ARGN " " refused)
  configure_file(cmake/executable.py.in executables/${name} @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION ${destination})
endfunction()

install_executable(drake-executive ${PROJECT_NAME}.cli bin)
foreach(name action_bridge compiler demo dispatcher monitor send_plan simulated_robot)
  install_executable(${name} ${PROJECT_NAME}.nodes.${name} lib/${PROJECT_NAME}
    ${old_distributions})
endforeach()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 3600 WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
