"""Benchmarks (docs/benchmarks.md), and the real processes that they and the live tests run against."""
