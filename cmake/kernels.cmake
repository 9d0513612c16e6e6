# The files among some sources that hold a Highway kernel, which includes itself once for each
# vector target.
function(turbid_find_kernels result)
  set(kernels)
  foreach(source ${ARGN})
    file(STRINGS ${source} is_kernel REGEX "foreach_target.h")
    if(is_kernel)
      list(APPEND kernels ${source})
    endif()
  endforeach()
  set(${result} ${kernels} PARENT_SCOPE)
endfunction()
