hmcd_library(model PUBLIC hmcd_base PRIVATE Boost::headers)
