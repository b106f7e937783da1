cmake_minimum_required(VERSION 3.26)
project(condpwm_fast LANGUAGES C)

option(CONDPWM_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

# Free-threaded Python has no limited API, and scikit-build-core then leaves this component empty.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy ${SKBUILD_SABI_COMPONENT})
if(SKBUILD_SABI_COMPONENT)
  set(limited_api USE_SABI 3.11)
endif()

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(checks --directive boundscheck=True)
else()
  set(checks --directive boundscheck=False)
endif()

include(UseCython)
cython_transpile(src/_scan.pyx LANGUAGE C MODULE_NAME condpwm_fast._scan CYTHON_ARGS ${checks} OUTPUT_VARIABLE scan_c)
python_add_library(_scan MODULE "${scan_c}" src/kernels/dispatch.c src/kernels/portable.c ${limited_api} WITH_SOABI)
target_include_directories(_scan PRIVATE src/kernels ${Python_NumPy_INCLUDE_DIRS})
set_target_properties(_scan PROPERTIES C_STANDARD 99 C_VISIBILITY_PRESET hidden)

if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  # Fused multiply-adds would make p-values differ between CPUs.
  target_compile_options(_scan PRIVATE -ffp-contract=off -fno-math-errno -fno-strict-aliasing)

  # Joining neighbouring stores through a vector register slows the loops that list candidates. The portable kernel gains from it.
  target_compile_options(_scan PRIVATE -fno-tree-slp-vectorize)
  set_source_files_properties(src/kernels/portable.c PROPERTIES COMPILE_OPTIONS -ftree-slp-vectorize)

  # Ask the compiler, not the host, so that cross builds get the right kernels.
  include(CheckSymbolExists)
  check_symbol_exists(__x86_64__ "" TARGETS_X86)
  check_symbol_exists(__AARCH64EL__ "" TARGETS_ARM)
  if(TARGETS_X86)
    target_sources(_scan PRIVATE src/kernels/avx2.c src/kernels/avx512.c)
    target_compile_definitions(_scan PRIVATE CONDPWM_X86)
    set_source_files_properties(src/kernels/avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mbmi;-mpopcnt")
    set_source_files_properties(src/kernels/avx512.c PROPERTIES COMPILE_OPTIONS "-mavx512bw;-mbmi;-mpopcnt")

    # On Skylake, a loop whose branch crosses a 32-byte boundary runs without the micro-op cache.
    include(CheckCCompilerFlag)
    check_c_compiler_flag(-Wa,-mbranches-within-32B-boundaries ALIGNS_BRANCHES)
    if(ALIGNS_BRANCHES)
      target_compile_options(_scan PRIVATE -Wa,-mbranches-within-32B-boundaries)
    endif()
  elseif(TARGETS_ARM)
    target_sources(_scan PRIVATE src/kernels/neon.c)
    target_compile_definitions(_scan PRIVATE CONDPWM_NEON)
  endif()
endif()

if(CONDPWM_SANITIZE)
  target_compile_options(_scan PRIVATE -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(_scan PRIVATE -fsanitize=address,undefined)
endif()

target_link_libraries(_scan PRIVATE m)
install(TARGETS _scan DESTINATION condpwm_fast)
