hmcd_test(plugin hmcd_plugin)
