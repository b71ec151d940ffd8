cmake_minimum_required(VERSION 3.18)
project(satphylo LANGUAGES CXX)

set(SATPHYLO_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize=")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
# A quicker build, at a price: names private to one file must not recur in another.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 10)

if(SATPHYLO_SANITIZE)
  add_compile_options(-fsanitize=${SATPHYLO_SANITIZE} -fno-sanitize-recover=all -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${SATPHYLO_SANITIZE})
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB kernels CONFIGURE_DEPENDS satphylo/_cpp/*/*.cpp)
nanobind_add_module(_native NOMINSIZE ${kernels})
target_include_directories(_native PRIVATE satphylo/_cpp)
target_compile_options(_native PRIVATE -Wall -Wextra -Wno-sign-compare)
target_link_libraries(_native PRIVATE Threads::Threads)
install(TARGETS _native LIBRARY DESTINATION satphylo)
