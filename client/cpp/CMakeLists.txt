hmcd_library(client PUBLIC hmcd_base hmcd_proto PRIVATE hmcd_version)
