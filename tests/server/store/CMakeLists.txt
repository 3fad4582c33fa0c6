hmcd_test(store hmcd_store)
