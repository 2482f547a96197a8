"""Times Starfold's OMP and scikit-learn's on the same problem, in processor time on one thread.

Usage: omp_against_sklearn.py build/bin/bench_omp
"""

import json
import subprocess
import sys
import tempfile
import time

import numpy as np
from sklearn.linear_model import orthogonal_mp
from threadpoolctl import threadpool_info, threadpool_limits


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        ours = json.loads(subprocess.check_output([sys.argv[1], folder]))
        matrix = np.load(f"{folder}/columns.npy").T
        measurements = np.load(f"{folder}/measurements.npy")
        answer = np.load(f"{folder}/answer.npy")

    # scikit-learn wants columns of norm 1; that is done for it, outside the timing.
    norms = np.linalg.norm(matrix, axis=0)
    unit = np.asfortranarray(matrix / norms)
    seconds = []
    with threadpool_limits(1):
        for _ in range(21):
            start = time.process_time()
            theirs = orthogonal_mp(unit, measurements, n_nonzero_coefs=np.count_nonzero(answer))
            seconds.append(time.process_time() - start)
    peer = float(np.median(seconds))

    blas = [pool["internal_api"] for pool in threadpool_info() if pool["user_api"] == "blas"]
    print(f"the answers differ by {abs(theirs / norms - answer).max():.1e}")
    print(f"scikit-learn on {blas[0] if blas else 'the reference BLAS'}: {1e3 * peer:.2f} ms")
    for name, key in [("given the matrix", "pursuit_seconds"), ("from the seed", "decode_seconds")]:
        print(f"Starfold, {name}: {1e3 * ours[key]:.2f} ms, {peer / ours[key]:.2f} times as fast")


if __name__ == "__main__":
    main()
