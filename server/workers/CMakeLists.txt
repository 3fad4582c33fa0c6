hmcd_library(workers PUBLIC hmcd_sampler hmcd_worker_proto PRIVATE hmcd_version OpenSSL::Crypto)
