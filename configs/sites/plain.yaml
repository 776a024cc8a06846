# A cluster with a default partition and account, whose libraries need no modules.
time: 12h
ranks: 64
