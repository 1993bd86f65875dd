# Lets the package build on the ROS wheels too. Their Python type support names include folders of
# the machine that built them, and CMake refuses to export ours while a virtual environment lies
# inside the sources. On any ROS, nothing that links to these targets needs those folders.
function(forget_python_include_folders)
  get_property(imported DIRECTORY PROPERTY IMPORTED_TARGETS)
  get_property(own DIRECTORY PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS imported own)
    if(target MATCHES "__rosidl_generator_py$")
      set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
    endif()
  endforeach()
endfunction()

cmake_language(DEFER CALL forget_python_include_folders)
