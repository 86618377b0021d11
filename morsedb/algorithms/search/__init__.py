"""Internal: search until a lower bound is met.

auto, search_thread       the default, and one thread's share of it
exact, solver             the rest of the way, by these two in turns:
  integer_program           HiGHS
  removals, bits            an exhaustive search among the top cells
"""
