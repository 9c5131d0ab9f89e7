cmake_minimum_required(VERSION 3.16)
project(tandem_msgs)

find_package(ament_cmake REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/DriveFaults.msg
  msg/FusionStatus.msg
  msg/GeoPoint.msg
  msg/GeoPose.msg
  msg/GnssObservations.msg
  msg/GnssStatus.msg
  msg/GnssSubframe.msg
  msg/LandingWindow.msg
  msg/RouteProgress.msg
  msg/SensorStatus.msg
  msg/Sightings.msg
  msg/Track.msg
  msg/Tracks.msg
  srv/FromLL.srv
  srv/FromLLArray.srv
  srv/SetDatum.srv
  srv/SetGeoPose.srv
  srv/SetPose.srv
  srv/ToggleFilterProcessing.srv
  srv/ToLL.srv
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

# Three times as fast. It leans on rosidl's inner names, so it is for versions that were tried.
if(TANDEM_QUICK_BUILD)
  set(support ${PROJECT_NAME}__rosidl_typesupport)
  set_target_properties(${support}_c ${support}_cpp ${support}_fastrtps_c ${support}_fastrtps_cpp
    PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_precompile_headers(${support}_introspection_cpp
    PRIVATE <algorithm> <array> <memory> <string> <vector>)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
