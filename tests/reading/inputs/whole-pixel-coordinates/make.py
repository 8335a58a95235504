import numpy as np

rng = np.random.default_rng(0)
with open("pixels.csv", "w") as a, open("exact.csv", "w") as b:
    print("image,x,y", file=a)
    print("image,x,y", file=b)
    for i in range(10):
        xy = rng.uniform(0, 100, (rng.poisson(300), 2))
        for x, y in xy:
            print(f"im{i},{x:.5f},{y:.5f}", file=b)
        for x, y in np.unique(xy.round(), axis=0):
            print(f"im{i},{x:.0f},{y:.0f}", file=a)
