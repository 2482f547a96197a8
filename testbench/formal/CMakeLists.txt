# starfold_proof(NAME DEPTH COVER_DEPTH [PARAMETER=VALUE...] [SLOW]); the arguments are `prove`'s.
# The slow ones run only with `ctest -C Slow`.
function(starfold_proof name depth cover_depth)
  cmake_parse_arguments(PARSE_ARGV 3 arg SLOW "" "")
  set(only)
  if(arg_SLOW)
    set(only CONFIGURATIONS Slow)
  endif()
  string(JOIN " " title "formal:" ${name} ${arg_UNPARSED_ARGUMENTS})
  add_test(NAME "${title}" ${only}
           COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/prove" ${name} ${depth} ${cover_depth}
                   ${arg_UNPARSED_ARGUMENTS})
endfunction()

starfold_proof(skid 2 5)
starfold_proof(bus 3 9)
starfold_proof(framer 5 14)
foreach(step 1 2 4)
  starfold_proof(residue 1 8 STEP=${step})
endforeach()
starfold_proof(fold 2 5 LANES=1)
starfold_proof(fold 11 9 LANES=2 MAX_MODULUS=8 PIXEL_BITS=1 VALUE_BITS=2)
starfold_proof(fold 11 9 LANES=4 MAX_MODULUS=8 PIXEL_BITS=1 VALUE_BITS=2)

# Zeroing the full memory takes a thousand clocks, so the cover is reached in the smallest store.
starfold_proof(buckets 4 0)
starfold_proof(buckets 4 23 SIDE=2 BUCKET_BITS=2 VALUE_BITS=2)

starfold_proof(framer 5 14 LANES=4 SLOW)
starfold_proof(fold 11 0 LANES=4 MAX_MODULUS=16 PIXEL_BITS=1 VALUE_BITS=2 SLOW)
starfold_proof(buckets 4 0 LANES=4 VALUE_BITS=25 SLOW)

file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/refute")
add_test(NAME "formal: the proofs catch planted bugs" CONFIGURATIONS Slow
         COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/refute"
         WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/refute")
