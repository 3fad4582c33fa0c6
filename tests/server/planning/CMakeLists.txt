hmcd_test(planning hmcd_planning)
