starfold_library(recovery)
target_link_libraries(starfold_recovery PUBLIC starfold::core PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)

# The guided solver's loops over buckets are marked for vector code. None of these flags changes
# a result's meaning: NaN and infinities keep theirs.
target_compile_options(starfold_recovery PRIVATE -fopenmp-simd -fno-math-errno -fno-trapping-math)
file(GLOB guided CONFIGURE_DEPENDS src/guided/*.cpp)
set_source_files_properties(${guided} PROPERTIES COMPILE_OPTIONS -ftree-vectorize)

# Basis pursuit alone needs CLP; without it, that one method is refused.
if(STARFOLD_TOOLS)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(STARFOLD_CLP QUIET clp)
endif()
if(STARFOLD_CLP_FOUND)
  find_library(STARFOLD_CLP_LIBRARY Clp HINTS ${STARFOLD_CLP_LIBRARY_DIRS} REQUIRED)
  # An installed library asks for CLP only where it is found: solving attitudes does without it.
  target_link_libraries(starfold_recovery PRIVATE "$<BUILD_INTERFACE:${STARFOLD_CLP_LIBRARY}>"
    "$<INSTALL_INTERFACE:$<TARGET_NAME_IF_EXISTS:starfold::clp>>")
  target_include_directories(starfold_recovery SYSTEM PRIVATE ${STARFOLD_CLP_INCLUDE_DIRS})
  set_source_files_properties(src/sparse/basis_pursuit.cpp PROPERTIES
    COMPILE_DEFINITIONS STARFOLD_HAS_CLP)
endif()
