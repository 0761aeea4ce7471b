# Makes the build fail if a folder includes a header of one that its targets do not link. All targets
# see the project's root, so the compiler alone would let that pass.

# Sets `out` to the folders of `targets`' libraries, and of those that they pass on as PUBLIC.
function(sweepless_linked_folders out targets)
  set(pending)
  foreach(target IN LISTS targets)
    get_target_property(links ${target} LINK_LIBRARIES)
    list(APPEND pending ${links})
  endforeach()
  set(folders)
  while(pending)
    list(POP_FRONT pending library)
    if(library MATCHES "^Sweepless::")
      get_target_property(folder ${library} SOURCE_DIR)
      get_target_property(links ${library} INTERFACE_LINK_LIBRARIES)
      file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${folder})
      list(APPEND folders ${folder})
      if(links)
        list(APPEND pending ${links})
      endif()
    endif()
    list(FILTER pending INCLUDE REGEX "^Sweepless::")
  endwhile()
  list(REMOVE_DUPLICATES folders)
  set(${out} ${folders} PARENT_SCOPE)
endfunction()

set(layers ${PROJECT_BINARY_DIR}/layers.txt)
set(table "")
set(folders proto core server client)
while(folders)
  list(POP_FRONT folders folder)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  get_directory_property(children DIRECTORY ${folder} SUBDIRECTORIES)
  foreach(child IN LISTS children)
    file(RELATIVE_PATH child ${PROJECT_SOURCE_DIR} ${child})
    list(APPEND folders ${child})
  endforeach()
  if(targets)
    sweepless_linked_folders(linked "${targets}")
    list(JOIN linked " " linked)
    string(APPEND table "${folder} ${linked}\n")
  endif()
endwhile()
file(CONFIGURE OUTPUT ${layers} CONTENT "${table}")

file(GLOB_RECURSE layered CONFIGURE_DEPENDS
     proto/*.cc proto/*.h core/*.cc core/*.h server/*.cc server/*.h client/*.cc client/*.h)
add_custom_command(
  OUTPUT ${layers}.checked
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DLAYERS=${layers}
          -P ${CMAKE_CURRENT_LIST_DIR}/check_layers.cmake
  COMMAND ${CMAKE_COMMAND} -E touch ${layers}.checked
  DEPENDS ${layers} ${layered} ${CMAKE_CURRENT_LIST_DIR}/check_layers.cmake
  COMMENT "Checking that includes follow the links")
add_custom_target(sweepless_layers DEPENDS ${layers}.checked)
add_dependencies(sweepless sweepless_layers)
add_dependencies(sweepless-server sweepless_layers)
