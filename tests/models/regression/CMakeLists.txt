hmcd_test(regression hmcd_regression hmcd_sampler hmcd_diagnostics Boost::headers)
