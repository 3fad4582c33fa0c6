hmcd_test(store hmcd_store SQLite::SQLite3)
