hmcd_test(base hmcd_base)
