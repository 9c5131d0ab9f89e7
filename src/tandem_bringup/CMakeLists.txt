cmake_minimum_required(VERSION 3.16)
project(tandem_bringup NONE)

find_package(ament_cmake REQUIRED)

get_filename_component(repository "${CMAKE_CURRENT_SOURCE_DIR}/../.." ABSOLUTE)
install(DIRECTORY "${repository}/launch" "${repository}/config" DESTINATION share/${PROJECT_NAME})

ament_package()
