hmcd_test(client hmcd_client)
