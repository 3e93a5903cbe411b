"""Read and change what places objects and pose bones: their transform channels, parents and keyframes."""
