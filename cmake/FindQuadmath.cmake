# Defines Quadmath::Quadmath if this compiler can use __float128 with libquadmath.
# The header lives in GCC's private folder, where Clang does not look by itself.
include(CheckCXXSourceCompiles)
include(CMakePushCheckState)

set(_quadmath_flags "")
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=include/quadmath.h
                  OUTPUT_VARIABLE _quadmath_header OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(IS_ABSOLUTE "${_quadmath_header}")
    cmake_path(GET _quadmath_header PARENT_PATH _quadmath_folder)
    set(_quadmath_flags "-idirafter${_quadmath_folder}")
  endif()
endif()

cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_FLAGS "${_quadmath_flags}")
set(CMAKE_REQUIRED_LIBRARIES quadmath)
check_cxx_source_compiles("
  #include <quadmath.h>
  int main(int count, char**) { return sqrtq(count) < 0; }" Quadmath_WORKS)
cmake_pop_check_state()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(Quadmath REQUIRED_VARS Quadmath_WORKS)

if(Quadmath_FOUND AND NOT TARGET Quadmath::Quadmath)
  add_library(Quadmath::Quadmath INTERFACE IMPORTED)
  target_compile_options(Quadmath::Quadmath INTERFACE ${_quadmath_flags})
  target_link_libraries(Quadmath::Quadmath INTERFACE quadmath)
endif()
