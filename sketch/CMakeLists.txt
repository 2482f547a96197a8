starfold_library(sketch)
target_link_libraries(starfold_sketch PUBLIC starfold::core PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
target_compile_options(starfold_sketch PRIVATE -fno-math-errno -fno-trapping-math)
if(NOT STARFOLD_INSTALL)
  set_target_properties(starfold_sketch PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

# Release 1.0.0 had the sketches in core, model and recovery, so core still brings them, except to
# a target with STARFOLD_STRICT_LINKS. A program holds only the parts of an archive that it calls.
target_link_libraries(starfold_core INTERFACE
  $<$<NOT:$<BOOL:$<TARGET_PROPERTY:STARFOLD_STRICT_LINKS>>>:starfold::sketch>)

# Basis pursuit alone needs CLP; without it, that one method is refused.
if(STARFOLD_TOOLS)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(STARFOLD_CLP QUIET clp)
endif()
if(STARFOLD_CLP_FOUND)
  find_library(STARFOLD_CLP_LIBRARY Clp HINTS ${STARFOLD_CLP_LIBRARY_DIRS} REQUIRED)
  # A program that decodes no sketch does without CLP, both to link and to run.
  target_link_libraries(starfold_sketch PRIVATE
    "$<BUILD_INTERFACE:-Wl,--push-state,--as-needed,${STARFOLD_CLP_LIBRARY},--pop-state>"
    "$<INSTALL_INTERFACE:$<TARGET_NAME_IF_EXISTS:starfold::clp>>")
  target_include_directories(starfold_sketch SYSTEM PRIVATE ${STARFOLD_CLP_INCLUDE_DIRS})
  set_source_files_properties(src/decoders/basis_pursuit.cpp PROPERTIES
    COMPILE_DEFINITIONS STARFOLD_HAS_CLP)
endif()
