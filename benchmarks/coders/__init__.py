"""The codec benchmarks' inputs, and their way into the timing loop in C++."""
