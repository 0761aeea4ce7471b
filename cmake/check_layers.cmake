# cmake -DROOT=DIR -DLAYERS=FILE -P check_layers.cmake
# Each line of LAYERS is a folder, and then the folders whose headers it may include. A file belongs
# to the nearest listed folder above it. One that has none, such as core/status_macros.h, is for all.
cmake_minimum_required(VERSION 3.25)

file(STRINGS ${LAYERS} lines)
foreach(line IN LISTS lines)
  separate_arguments(folders UNIX_COMMAND "${line}")
  list(GET folders 0 folder)
  set(allowed_${folder} ${folders})
endforeach()

function(layer_of out path)
  while(path AND NOT DEFINED allowed_${path})
    cmake_path(GET path PARENT_PATH path)
  endwhile()
  set(${out} "${path}" PARENT_SCOPE)
endfunction()

foreach(top proto core server client)
  file(GLOB_RECURSE sources RELATIVE ${ROOT} ${ROOT}/${top}/*.cc ${ROOT}/${top}/*.h)
  foreach(source IN LISTS sources)
    layer_of(own ${source})
    file(STRINGS ${ROOT}/${source} includes REGEX "^#include \"")
    foreach(include IN LISTS includes)
      string(REGEX REPLACE "^#include \"([^\"]+)\".*" "\\1" header "${include}")
      string(REGEX REPLACE "^sweepless/v1/" "proto/" path ${header})
      layer_of(other ${path})
      if(other AND NOT other IN_LIST allowed_${own})
        message(SEND_ERROR "${source} includes ${header}, but its target does not link ${other}")
      endif()
    endforeach()
  endforeach()
endforeach()
