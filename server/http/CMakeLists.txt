hmcd_library(http PUBLIC hmcd_jobs PRIVATE Boost::headers OpenSSL::SSL)
# Mostly templates, which wait for the network.
set_source_files_properties(listener.cc PROPERTIES COMPILE_OPTIONS -O1)
