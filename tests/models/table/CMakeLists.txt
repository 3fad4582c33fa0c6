hmcd_test(table hmcd_table ZLIB::ZLIB)
# The tests name only the options that they set.
target_compile_options(table_test PRIVATE -Wno-missing-field-initializers)
