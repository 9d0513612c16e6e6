"""A pulse through a uniform slab, without cells or time steps: by eigenvectors along the depth,
and by Fourier's integral in time. Run it to see how it converges with its directions."""
import numpy as np
from numpy.polynomial import legendre

SPEED_OF_LIGHT = 0.299792458


class Slab:
    """Under a normal plane beam of power 1 inside the tissue, with air on both sides. It must be so
    thick that no unscattered light gets through."""

    def __init__(self, depth, scattering, anisotropy, index, n=16):
        self.depth, self.speed = depth, SPEED_OF_LIGHT / index
        # Gauss rules on either side of the critical cosine, with its root singularity mapped away.
        critical = np.sqrt(1 - index**-2)
        nodes, weights = legendre.leggauss(n)
        nodes, weights = (nodes + 1) / 2, weights / 2
        self.cosines = inside = np.r_[critical * nodes, critical + (1 - critical) * nodes**2]
        self.weights = np.r_[critical * weights, (1 - critical) * 2 * nodes * weights]
        outside = np.sqrt(np.maximum(0, 1 - index**2 * (1 - inside**2)))
        self.reflectances = (((index * inside - outside) / (index * inside + outside))**2
                             + ((inside - index * outside) / (inside + index * outside))**2) / 2

        degrees, peak = np.arange(n), anisotropy**n
        polynomials = legendre.legvander(np.r_[inside, -inside], n - 1)
        weighted = polynomials * scattering * (degrees + 0.5) * (anisotropy**degrees - peak)
        self.attenuation = scattering * (1 - peak)
        self.kernel = weighted @ polynomials.T * np.r_[self.weights, self.weights]
        self.first_scattering = weighted.sum(axis=1)

    def transmittance(self, absorption):
        half, cosines = len(self.cosines), np.r_[self.cosines, -self.cosines]
        total = (self.attenuation + absorption) * np.eye(2 * half)
        slope = (self.kernel - total) / cosines[:, None]
        driven = np.linalg.solve(-total - slope, self.first_scattering / cosines)
        rates, modes = np.linalg.eig(slope)
        start = np.where(rates.real < 0, 0, self.depth)
        front, back = (modes * np.exp(rates * (z - start)) for z in (0, self.depth))
        mirror = self.reflectances[:, None]
        amplitudes = np.linalg.solve(
            np.r_[front[:half] - mirror * front[half:], back[half:] - mirror * back[:half]],
            np.r_[self.reflectances * driven[half:] - driven[:half], np.zeros(half)])
        return self.weights * self.cosines * (1 - self.reflectances) @ back[:half] @ amplitudes

    def transmitted(self, times, absorption, center, width, period=8000, n_frequencies=400):
        """The power behind the slab, for a Gaussian pulse of energy 1."""
        omegas = 2 * np.pi / period * (np.arange(n_frequencies) + 0.5)
        spectrum = np.array([self.transmittance(1j * omega / self.speed) for omega in omegas])
        spectrum *= np.exp(-(width * omegas)**2 / 2)
        delays = np.asarray(times) - center
        return (2 / period * (np.exp(1j * np.outer(delays, omegas)) @ spectrum).real
                * np.exp(-absorption * self.speed * delays))


if __name__ == "__main__":
    for size in (16, 24, 32):
        print(size, Slab(10, 10, 0.9, 1.4, size).transmitted([500, 1500, 2000], 0.02, 5, 1))
