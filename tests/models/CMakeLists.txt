hmcd_test(model hmcd_model)
