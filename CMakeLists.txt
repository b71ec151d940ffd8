cmake_minimum_required(VERSION 3.26)
project(satphylo LANGUAGES CXX)

set(SATPHYLO_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize=")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
# A quicker build, at a price: names private to one file must not recur in another of its folder.
option(CMAKE_UNITY_BUILD "Compile each folder as one file" ON)

if(SATPHYLO_SANITIZE)
  # The assertions run here whatever the build type.
  add_compile_options(-fsanitize=${SATPHYLO_SANITIZE} -fno-sanitize-recover=all -g1 -UNDEBUG)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${SATPHYLO_SANITIZE})
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module Development.SABIModule)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB kernels CONFIGURE_DEPENDS satphylo/_cpp/*/*.cpp)
# With nanobind's own part in a package of its own, one build serves every version of Python.
nanobind_add_module(_native BACKEND_MODULE nanobind_backend STABLE_ABI_VERSION 3.11 NOMINSIZE ${kernels})
set_target_properties(_native PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(kernel ${kernels})
  get_filename_component(folder ${kernel} DIRECTORY)
  get_filename_component(folder ${folder} NAME)
  set_source_files_properties(${kernel} PROPERTIES UNITY_GROUP ${folder})
endforeach()
target_include_directories(_native PRIVATE satphylo/_cpp)
if(MSVC)
  # C5030 is for the attributes of other compilers.
  target_compile_options(_native PRIVATE /utf-8 /bigobj /permissive- /wd5030)
else()
  target_compile_options(_native PRIVATE -Wall -Wextra -Wno-sign-compare
                         $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-bitwise-instead-of-logical>)
endif()
if(WIN32)
  target_compile_definitions(_native PRIVATE NOMINMAX WIN32_LEAN_AND_MEAN)
endif()
target_link_libraries(_native PRIVATE Threads::Threads)
install(TARGETS _native LIBRARY DESTINATION satphylo)
