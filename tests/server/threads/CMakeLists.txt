hmcd_test(threads hmcd_threads)
