# Gives an interface target those of deal.II's flags without which its headers do not compile, or
# do not agree with its library. Warnings, optimisation and the linker stay each project's choice.
# A target with the property TURBID_OWN_INSTRUCTIONS is spared those that choose instructions.
function(turbid_take_deal_ii_flags target build_type)
  set(runtime "^-(pthread$|[fq]openmp|stdlib=|fsanitize=)")
  set(in_cxx "$<COMPILE_LANGUAGE:CXX>")
  set(follows_deal_ii "$<NOT:$<BOOL:$<TARGET_PROPERTY:TURBID_OWN_INSTRUCTIONS>>>")

  set(text " ${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${build_type}}")
  string(REGEX REPLACE " -(D|U|I|isystem|mllvm) +" " -\\1" text "${text}")
  separate_arguments(flags UNIX_COMMAND "${text}")
  list(FILTER flags EXCLUDE REGEX "^-mllvm|^-[DU](_FORTIFY_SOURCE|N?DEBUG$)")
  foreach(flag ${flags})
    if(flag MATCHES "^-(m|x[A-Z]|xhost)")
      target_compile_options(${target} INTERFACE "$<$<AND:${in_cxx},${follows_deal_ii}>:${flag}>")
      set(TURBID_HAS_INSTRUCTION_FLAGS ON PARENT_SCOPE)
    elseif(flag MATCHES "${runtime}|^-(D|U|I|isystem|fabi-)")
      target_compile_options(${target} INTERFACE "$<${in_cxx}:${flag}>")
    elseif(flag MATCHES "^-std=.*(20|2a)$")
      target_compile_features(${target} INTERFACE cxx_std_20)
    elseif(flag MATCHES "^-std=.*(23|2b)$")
      target_compile_features(${target} INTERFACE cxx_std_23)
    endif()
  endforeach()

  separate_arguments(link_flags UNIX_COMMAND
                     "${DEAL_II_LINKER_FLAGS} ${DEAL_II_LINKER_FLAGS_${build_type}}")
  list(APPEND link_flags ${flags})
  list(FILTER link_flags INCLUDE REGEX "${runtime}")
  target_link_options(${target} INTERFACE ${link_flags})
endfunction()
