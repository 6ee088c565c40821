cmake_minimum_required(VERSION 3.25)
project(sio VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Convergence studies of ODE methods in any precision")

option(SIO_BUILD_PROGRAM "Build the sio command" ${PROJECT_IS_TOP_LEVEL})
option(SIO_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(SIO_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(SIO_BUILD_FUZZERS "Build the libFuzzer targets (needs Clang)" OFF)
option(SIO_STRICT "Treat warnings as errors" OFF)
option(SIO_USE_FLOAT128 "Use __float128 for quad where the compiler has it" ON)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(SioDependencies)
include(SioTargets)

add_subdirectory(core)
add_subdirectory(reference)
add_subdirectory(studies)

if(PROJECT_IS_TOP_LEVEL)
  include(SioInstall)
endif()
if(SIO_BUILD_TESTS)
  enable_testing()
endif()
if(SIO_BUILD_TESTS OR SIO_BUILD_BENCHMARKS OR SIO_BUILD_FUZZERS)
  add_subdirectory(tests)
endif()
