hmcd_test(results hmcd_results)
