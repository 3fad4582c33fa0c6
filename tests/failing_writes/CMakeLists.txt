add_library(failing_writes MODULE failing_writes.cc)
# A sanitizer's own start-up calls these functions.
target_compile_options(failing_writes PRIVATE -fno-sanitize=all)
