hmcd_test(cli hmcd_cli)
