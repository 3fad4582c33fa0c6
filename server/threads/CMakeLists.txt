hmcd_library(threads PUBLIC hmcd_base Threads::Threads)
