cmake_minimum_required(VERSION 3.16)
project(tandem_bringup NONE)

find_package(ament_cmake REQUIRED)

get_filename_component(repository "${CMAKE_CURRENT_SOURCE_DIR}/../.." ABSOLUTE)
install(DIRECTORY "${repository}/launch" "${repository}/config" DESTINATION share/${PROJECT_NAME})

# Without this, the first start would compile. A failure here costs no more than that.
option(TANDEM_COMPILE "Compile the filters with Numba while installing" ON)
if(TANDEM_COMPILE AND NOT CMAKE_CROSSCOMPILING)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  install(CODE "execute_process(COMMAND \"${Python3_EXECUTABLE}\" -m tandem_core.precompile)")
endif()

ament_package()
