"""The sizes of the benchmark scene. Its users and channel are a scene's defaults, hopping."""

BENCHMARK_RATE = 1e9
BENCHMARK_SIZES = {"antennas": 6, "channels": 50, "segment_length": 300, "segments": 100}
BENCHMARK_SUBARRAY = (1, 2)
