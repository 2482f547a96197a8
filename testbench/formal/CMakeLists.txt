if(NOT STARFOLD_PYTHON)
  return()
endif()

# starfold_formal_test(TITLE [SLOW] ARGUMENTS...) runs Python. The slow ones need `ctest -C Slow`.
function(starfold_formal_test title)
  cmake_parse_arguments(PARSE_ARGV 1 arg SLOW "" "")
  set(only)
  if(arg_SLOW)
    set(only CONFIGURATIONS Slow)
  endif()
  add_test(NAME "formal: ${title}" ${only}
           COMMAND "${STARFOLD_PYTHON}" -B ${arg_UNPARSED_ARGUMENTS})
endfunction()

set(here "${CMAKE_CURRENT_SOURCE_DIR}")
starfold_formal_test("the proofs" "${here}/prove.py")
starfold_formal_test("named bugs" -m pytest -q -p no:cacheprovider "${here}/test_bugs.py")
starfold_formal_test("a sample of mutants" "${here}/mutate.py" --count 30)
starfold_formal_test("the proofs at larger sizes" SLOW "${here}/prove.py" --slow)
starfold_formal_test("mutants" SLOW "${here}/mutate.py")
