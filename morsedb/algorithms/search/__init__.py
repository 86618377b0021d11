"""Internal: search until a lower bound is met.

auto, lane                the default, and one thread's share of it
exact, integer_program    the rest of the way, by HiGHS
"""
