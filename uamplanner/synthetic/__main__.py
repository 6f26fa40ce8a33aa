"""Rewrite the bundled sample cities and their scenarios."""

from uamplanner.base.bundled import SAMPLE_CITIES
from uamplanner.synthetic.samples import write_samples

if __name__ == "__main__":
    for path in write_samples(SAMPLE_CITIES):
        print(path)
