import sys

load, scour = map(float, sys.argv[1:])
print("drift =", load * (6 + scour) ** 2 / 1e6)
