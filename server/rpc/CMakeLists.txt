hmcd_library(rpc PUBLIC hmcd_jobs PRIVATE ${GRPC_REFLECTION})
