# For test_other_builds.py. These flags come after those of HDF5's own debug build, and so undo them.
set(CMAKE_C_FLAGS_DEBUG "-O0 -g0 -w -pipe" CACHE STRING "")
set(HDF5_DISABLE_COMPILER_WARNINGS ON CACHE BOOL "")
set(HDF5_ENABLE_ALL_WARNINGS OFF CACHE BOOL "")
