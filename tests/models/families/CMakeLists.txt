hmcd_test(families hmcd_families Boost::headers)
