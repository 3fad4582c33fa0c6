hmcd_test(forms hmcd_forms)
