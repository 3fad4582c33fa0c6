hmcd_test(slurm hmcd_slurm)
