hmcd_test(jobs hmcd_jobs)
