hmcd_test(service hmcd_service)
